"""The ``attctl`` command."""
