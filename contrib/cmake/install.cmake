# The installed tree, the CMake package and the Debian package.
include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/prismflow)
file(RELATIVE_PATH bin_to_lib /${CMAKE_INSTALL_BINDIR} /${CMAKE_INSTALL_LIBDIR})
set_target_properties(prismflow PROPERTIES INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
set_target_properties(prismflow_program PROPERTIES INSTALL_RPATH "$ORIGIN" INSTALL_RPATH_USE_LINK_PATH ON)

install(TARGETS prismflow_fe prismflow_fe_release prismflow_fe_debug prismflow_kernels prismflow_flow prismflow
        EXPORT prismflow-targets)
foreach(level IN LISTS cpu_levels)
  install(TARGETS prismflow_kernels_${level} LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/glibc-hwcaps/${level})
endforeach()
install(TARGETS prismflow_program LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(TARGETS prismflow_gmsh RUNTIME DESTINATION ${CMAKE_INSTALL_LIBDIR}/prismflow)
install(DIRECTORY include/prismflow ${forwarding_headers}/prismflow TYPE INCLUDE)
install(EXPORT prismflow-targets NAMESPACE prismflow:: DESTINATION ${package_dir})
write_basic_package_version_file(prismflow-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES contrib/cmake/prismflow-config.cmake contrib/cmake/prismflow_deal_ii.cmake
              ${PROJECT_BINARY_DIR}/prismflow-config-version.cmake DESTINATION ${package_dir})

install(PROGRAMS contrib/prismflow-plot TYPE BIN)
install(DIRECTORY contrib/python/prismflow_tools DESTINATION ${CMAKE_INSTALL_DATADIR}/prismflow/python
        PATTERN __pycache__ EXCLUDE)
install(DIRECTORY prm contrib/tutorial DESTINATION ${CMAKE_INSTALL_DATADIR}/prismflow)
install(DIRECTORY doc TYPE DOC)
install(FILES README.md TYPE DOC)

# A build for this processor alone must not become a package.
if(NOT PRISMFLOW_NATIVE)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The prismflow developers")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libdeal.ii-dev (>= ${DEAL_II_VERSION}), openmpi-bin, python3-matplotlib")
  include(CPack)
endif()
