"""Parts that the console and the replay window share. They are given values, and know nothing of the engine."""

import os

os.environ["PYQTGRAPH_QT_LIB"] = "PyQt5"  # pyqtgraph would follow a setting that was meant for another program
