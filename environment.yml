# The dependencies of pyproject.toml, with the extras that the notebooks use; a test keeps them in step.
name: stresskit
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - anywidget>=0.9
  - charset-normalizer>=3.3
  - contourpy>=1.2
  - emcee>=3.1
  - ipyleaflet>=0.20
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - lazy-loader>=0.4
  - matplotlib-base>=3.9
  - numba>=0.61
  - numpy>=2.0
  - obspy>=1.4
  - openpyxl>=3.1
  - pandas>=2.2
  - pillow>=10
  - pooch>=1.8
  - pyproj>=3.6
  - rasterio>=1.3
  - scipy>=1.13
  - shapely>=2.0
  - tqdm>=4.66
