"""What the HTML and XML tokenizers share: the window on the input, tags, and text."""
