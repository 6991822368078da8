"""The second renderer: content as a page that zooms, switches and answers to a pointer.

The modules turn content into JSON, and the scripts in `web/` draw that in a browser.
"""
