# Everything that a build needs, with no root and no apt (docs/install.md).
name: chorda
channels: [conda-forge, nodefaults]
dependencies:
  - c-compiler
  - cxx-compiler
  - sysroot_linux-64=2.28  # the oldest glibc that what is built here runs on
  - cmake
  - ninja
  - openblas=*=*openmp*  # the threads of its other build fight with OpenMP's
  - suitesparse>=7
  - metis
  - libhwy
  - libmatio
  - zlib
  - fmt
  - fast_float
  - nlohmann_json
  - cli11
  - catch2
  - python=3.11  # the oldest that is supported
  - pip
  - patchelf
