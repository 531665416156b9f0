# The files of this folder.
