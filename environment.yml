# The dependencies of pyproject.toml, with the extras that the notebooks use; a test keeps them in step.
name: stresskit
channels:
  - conda-forge
dependencies:
  # Binder reads the version only in this form; it ignores a range.
  - python=3.12
  - pip
  - anywidget>=0.9
  - charset-normalizer>=3.3
  - contourpy>=1.2.1
  - emcee>=3.1
  - ipyleaflet>=0.20
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - lazy-loader>=0.4
  - matplotlib-base>=3.9
  - numba>=0.61
  - numpy>=2.0
  - obspy>=1.5
  - openpyxl>=3.1
  - pandas>=2.2.2
  - pillow>=10
  - pooch>=1.8
  - pyproj>=3.6
  - rasterio>=1.4
  - scipy>=1.15
  - shapely>=2.0.4
  - tqdm>=4.66
