"""`fpp explore`: the page of a results file, served with what needs computing.

`server.py` guards the door, and `session.py` turns the page's numbers into `questions.py`. Those
are answered by `computing/`, in processes that `worker.py` can end at any time.
"""
