name: workbench
channels:
  - conda-forge
  - nodefaults
dependencies:
  # repo2docker reads only "=" here, and would otherwise start from Python 3.10.
  - python=3.12
  - anywidget>=0.9.18
  - control>=0.10.1
  - h5py>=3.11
  - ipywidgets>=8.1
  - jupyterlab>=4.4
  - numpy>=2.0
  - openpyxl>=3.1
  - plotly>=6.3
  - psutil>=5.9
  - python-flint>=0.8
  - scipy>=1.13
  - voila>=0.5.11
  - pip
