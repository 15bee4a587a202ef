from talstream.runtime.state cimport State
