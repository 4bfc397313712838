"""An `overload` for the modules that `private_copy` runs again.

The one in `typing` remembers each stub for ever, and with it the copy that defined the stub.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import overload as overload
else:

    def overload(stub):
        return stub
