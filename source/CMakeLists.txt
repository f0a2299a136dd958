# What all of the project's own code is compiled with. Nothing of it reaches consumers.
function(prismflow_compile target)
  target_compile_features(${target} PRIVATE cxx_std_17)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wno-psabi $<$<BOOL:${PRISMFLOW_WERROR}>:-Werror>
                                           $<$<NOT:$<CONFIG:Debug>>:-O2>)
  # Internal headers lie beside their sources, and are not installed.
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/source)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_EXTENSIONS OFF)
endfunction()

function(prismflow_library target kind)
  add_library(${target} ${kind} ${ARGN})
  prismflow_compile(${target})
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                              $<BUILD_INTERFACE:${forwarding_headers}>
                                              $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  string(REPLACE prismflow_ "" name ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name})
endfunction()

# Adds files of a folder to a list. They compile as one unit, so heavy headers are read once.
function(prismflow_unit list group folder)
  list(TRANSFORM ARGN REPLACE "(.+)" "${folder}/\\1.cc" OUTPUT_VARIABLE files)
  set_source_files_properties(${files} PROPERTIES UNITY_GROUP ${group})
  set(${list} ${${list}} ${files} PARENT_SCOPE)
endfunction()

# Adds the files of these folders that are not yet in the list, as one unit for each folder.
function(prismflow_folders list)
  foreach(folder IN LISTS ARGN)
    file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${folder}/*.cc)
    list(REMOVE_ITEM files ${${list}})
    set_source_files_properties(${files} PROPERTIES UNITY_GROUP ${folder})
    list(APPEND ${list} ${files})
  endforeach()
  set(${list} ${${list}} PARENT_SCOPE)
endfunction()
set(CMAKE_UNITY_BUILD ON)

# prismflow::fe, in the two flavours of deal.II, which one program must never mix.
prismflow_unit(fe_sources elements fe polynomials cell_map quadrature face_points fe_prism element_names mapping_prism slab time_slice)
prismflow_unit(fe_sources elements grid staggered_slab)
prismflow_unit(fe_sources meshes grid triangle_mesh periodicity staggered_mesh)
foreach(flavour release debug)
  prismflow_library(prismflow_fe_${flavour} STATIC ${fe_sources})
  target_link_libraries(prismflow_fe_${flavour} PUBLIC prismflow::deal_ii_${flavour})
  set_target_properties(prismflow_fe_${flavour} PROPERTIES UNITY_BUILD_MODE GROUP)
endforeach()
target_compile_options(prismflow_fe_debug PRIVATE -O1)
if(NOT PROJECT_IS_TOP_LEVEL)
  set_target_properties(prismflow_fe_release prismflow_fe_debug PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
add_library(prismflow_fe INTERFACE)
set_target_properties(prismflow_fe PROPERTIES EXPORT_NAME fe)
target_link_libraries(prismflow_fe INTERFACE $<$<CONFIG:Debug>:$<TARGET_NAME:prismflow_fe_debug>>
                                             $<$<NOT:$<CONFIG:Debug>>:$<TARGET_NAME:prismflow_fe_release>>)
add_library(prismflow::fe ALIAS prismflow_fe)

# The kernels are a shared library with a copy for each x86-64 level. The loader picks the best that
# the processor runs, so one build is both portable and fast.
function(prismflow_kernels target directory)
  prismflow_library(${target} SHARED kernels/block_elimination.cc kernels/cell_elimination.cc
                    kernels/cell_integrals.cc kernels/compressed_elimination.cc kernels/dense.cc
                    kernels/gradient_blocks.cc kernels/interior_fluxes.cc kernels/panels.cc
                    kernels/strains.cc kernels/vectors.cc)
  target_compile_options(${target} PRIVATE -O3 -fopenmp-simd -ffp-contract=fast -fno-semantic-interposition ${ARGN})
  set_target_properties(${target} PROPERTIES UNITY_BUILD OFF OUTPUT_NAME prismflow_kernels
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/${directory}
                        VISIBILITY_INLINES_HIDDEN ON)
endfunction()
if(PRISMFLOW_NATIVE OR NOT CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  prismflow_kernels(prismflow_kernels "" $<$<BOOL:${PRISMFLOW_NATIVE}>:-march=native>)
else()
  set(cpu_levels x86-64-v3 x86-64-v4)
  set(cpu_levels ${cpu_levels} PARENT_SCOPE)
  prismflow_kernels(prismflow_kernels "")
  foreach(level IN LISTS cpu_levels)
    prismflow_kernels(prismflow_kernels_${level} glibc-hwcaps/${level} -march=${level} -mprefer-vector-width=512)
    add_dependencies(prismflow_kernels prismflow_kernels_${level})
  endforeach()
endif()

# prismflow::flow.
include(${PROJECT_SOURCE_DIR}/contrib/cmake/solver_needs.cmake)
prismflow_missing_for_solver(missing)
list(JOIN missing "; " missing)
if(missing AND PROJECT_IS_TOP_LEVEL)
  message(FATAL_ERROR "The solver needs: ${missing}.")
elseif(missing)
  message(STATUS "prismflow::flow is left out; it needs: ${missing}.")
  return()
endif()

prismflow_unit(flow_sources mesh_repair grid bisected_mesh partition contacts cutting sampled_curves untangling)
prismflow_unit(flow_sources assembly operators assembly discretization ghost_exchange)
prismflow_unit(flow_sources trilinos solvers gmres two_level_preconditioner)
prismflow_unit(flow_sources anasazi solvers arnoldi)
prismflow_folders(flow_sources base mesh_input operators solvers problem parameters equations stepping flow stability analysis io
                  postprocess app)
prismflow_library(prismflow_flow STATIC ${flow_sources})
set_target_properties(prismflow_flow PROPERTIES UNITY_BUILD_MODE GROUP)
target_include_directories(prismflow_flow SYSTEM PRIVATE ${PRISMFLOW_JSON_DIR})
target_compile_definitions(prismflow_flow PRIVATE PRISMFLOW_VERSION="${PROJECT_VERSION}")
target_link_libraries(prismflow_flow PUBLIC prismflow_fe prismflow_kernels)
add_library(prismflow::flow ALIAS prismflow_flow)

# Gmsh runs in a program of its own, which prismflow::flow finds beside the kernels.
set(gmsh_library ${DEAL_II_LIBRARIES})
list(FILTER gmsh_library INCLUDE REGEX "gmsh[^/]*$")
list(REMOVE_DUPLICATES gmsh_library)
if(NOT gmsh_library)
  # From version 9.5 on, deal.II names its libraries only through its target.
  set(gmsh_library prismflow::deal_ii_release)
endif()
add_executable(prismflow_gmsh mesh_input/gmsh/main.cc mesh_input/gmsh/curve_nodes.cc mesh_input/gmsh/mesh_writer.cc)
prismflow_compile(prismflow_gmsh)
target_include_directories(prismflow_gmsh SYSTEM PRIVATE ${DEAL_II_INCLUDE_DIRS})
target_link_libraries(prismflow_gmsh PRIVATE ${gmsh_library})
set_target_properties(prismflow_gmsh PROPERTIES OUTPUT_NAME prismflow-gmsh INSTALL_RPATH_USE_LINK_PATH ON
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/prismflow)
add_dependencies(prismflow_flow prismflow_gmsh)
target_link_libraries(prismflow_flow PRIVATE ${CMAKE_DL_LIBS})

# The program is a library, which a small executable loads: app/start/main.cc says why.
add_library(prismflow_program MODULE app/start/entry.cc)
prismflow_compile(prismflow_program)
target_link_libraries(prismflow_program PRIVATE prismflow_flow)
target_link_options(prismflow_program PRIVATE LINKER:--as-needed LINKER:-Bsymbolic-functions)
set_target_properties(prismflow_program PROPERTIES UNITY_BUILD OFF LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(find_load_order ${PROJECT_SOURCE_DIR}/contrib/cmake/load_order.cmake)
add_custom_command(OUTPUT load_order.cc DEPENDS prismflow_program ${find_load_order} VERBATIM
                   COMMAND ${CMAKE_COMMAND} -DPROGRAM=$<TARGET_FILE:prismflow_program> -DOUTPUT=load_order.cc -P ${find_load_order})
add_executable(prismflow app/start/main.cc load_order.cc)
prismflow_compile(prismflow)
target_compile_definitions(prismflow PRIVATE PRISMFLOW_PROGRAM="$<TARGET_FILE_NAME:prismflow_program>")
target_link_libraries(prismflow PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(prismflow PROPERTIES UNITY_BUILD OFF RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
                      BUILD_RPATH ${PROJECT_BINARY_DIR}/lib)
if(NOT PROJECT_IS_TOP_LEVEL)
  set_target_properties(prismflow prismflow_program prismflow_flow prismflow_gmsh prismflow_kernels
                        PROPERTIES EXCLUDE_FROM_ALL ON)
  foreach(level IN LISTS cpu_levels)
    set_target_properties(prismflow_kernels_${level} PROPERTIES EXCLUDE_FROM_ALL ON)
  endforeach()
endif()
