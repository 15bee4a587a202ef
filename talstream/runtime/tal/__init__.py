"""What templates in TAL, and in Chameleon's and Zope's dialects of it, call while they render."""
