import os

# Kernels inherit this. OpenBLAS counts the host's cores, not the one or two that a user is given.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

c = get_config()  # noqa: F821
# The usual manager asks the package index about every extension.
c.LabApp.extension_manager = "readonly"
