"""The folder that a survey keeps."""
