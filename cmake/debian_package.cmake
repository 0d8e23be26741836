# cpack: one .deb with all that cmake --install gives.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Chorda authors")
set(CPACK_PACKAGE_DESCRIPTION "The program chorda, and the library with its C and C++ headers.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")

# dpkg-shlibdeps cannot see matio, which is loaded on first use, and would accept any build of OpenBLAS.
string(REPLACE ".so." "" matio_package ${CHORDA_MATIO_SONAME})
set(CPACK_DEBIAN_PACKAGE_DEPENDS "${matio_package}, libopenblas0-openmp")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
    "coinor-libcbc3, octave, libsuitesparse-dev, libmetis-dev, libopenblas-openmp-dev, libfmt-dev, zlib1g-dev")
include(CPack)
