"""Reading and writing users' history, weather and price files.

Each kind of file has a module here, and takes the same steps, which have a folder each:

    decoding -> table -> columns -> times -> values -> hours

`words` knows what names and units mean. The service imports `tuning`, so import nothing here.
"""
