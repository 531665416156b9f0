# The models of the recorder's protocols.
