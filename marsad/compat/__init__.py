"""Released names that Marsad itself no longer uses, as thin adapters.

`marsad/moved.py` leads their old imports here, with a DeprecationWarning. No other code imports it.
"""
