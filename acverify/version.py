"""The release. The layers read it here, as they may not import the package's top."""

__version__ = "0.2.0"
