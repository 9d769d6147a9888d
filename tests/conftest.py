import signal

# A run in the background inherits an ignored Ctrl-C, and would pass that on to the tests that press it.
signal.signal(signal.SIGINT, signal.default_int_handler)
