find_package(GTest QUIET)
find_package(benchmark QUIET)
find_program(PRISMFLOW_PYTHON python3 HINTS /usr/bin)
if(NOT GTest_FOUND OR NOT PRISMFLOW_PYTHON)
  message(WARNING "The tests are left out: they need GoogleTest (libgtest-dev) and Python 3.")
  return()
endif()
set(CMAKE_UNITY_BUILD ON)
set(environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_ess_singleton_isolated=1
    OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_rmaps_base_oversubscribe=1 PYTHONDONTWRITEBYTECODE=1
    PRISMFLOW=$<TARGET_FILE:prismflow> PYTHONPATH=${PROJECT_SOURCE_DIR}/contrib/python)

function(prismflow_test name)
  add_test(NAME ${name} COMMAND ${ARGN} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 900)
endfunction()

function(prismflow_test_program target library)
  add_executable(${target} ${ARGN})
  prismflow_compile(${target})
  target_compile_options(${target} PRIVATE -O1)
  target_link_libraries(${target} PRIVATE ${library} GTest::gtest)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
endfunction()

prismflow_unit(element_tests elements . support/main fe/elements fe/faces fe/mappings)
foreach(flavour release debug)
  prismflow_test_program(test_fe_${flavour} prismflow_fe_${flavour} ${element_tests})
  prismflow_test(elements_${flavour} test_fe_${flavour})
endforeach()

prismflow_unit(flow_tests solvers . grid/staggered_mesh grid/bisected_mesh kernels/dense kernels/block_elimination
               kernels/compressed_elimination postprocess/signal_statistics)
prismflow_folders(flow_tests base mesh_input operators solvers problem parameters equations stepping flow stability analysis io)
prismflow_test_program(test_flow prismflow::flow support/main.cc ${flow_tests})
foreach(suite MeshFile SpaceTimeMatrices PressureSolver Orders ErrorControl Identities Boundaries Stepping Steady
              Convection Inflow Offsets Extensions Events ErrorEstimator Tables StartFrom FlowRates WallProfiles Adaptation Axisymmetric
              Viscosity Stability)
  prismflow_test(${suite} test_flow --gtest_filter=${suite}.*)
  string(APPEND named ":${suite}.*")
endforeach()
prismflow_test(units test_flow --gtest_filter=-${named})
prismflow_test(units_on_2_ranks ${DEAL_II_MPIEXEC} -n 2 $<TARGET_FILE:test_flow>
               --gtest_filter=PressureSolver.*:CellFactorization.*:RoundedGradient.*:SaddlePoint.*:Steady.StartsFrom*:Communicator.*:Extensions.*:Identities.Forces*:Events.AreLanded*:StartFrom.The*:FlowRates.*:WallProfiles.A*:Adaptation.TheTransfer*:Adaptation.ARe*:Axisymmetric.An*:Viscosity.ARigid*:Stability.AStream*:Stability.Near*:Motion.Uniform*)
set_tests_properties(units_on_2_ranks PROPERTIES PROCESSORS 2)

# The loader would give this machine only its best kernels; these run the others.
foreach(level baseline x86-64-v3)
  set(library prismflow_kernels_${level})
  string(REPLACE _baseline "" library ${library})
  if(TARGET prismflow_kernels_x86-64-v3)
    prismflow_test(kernels_${level} ${CMAKE_COMMAND} -E env LD_PRELOAD=$<TARGET_FILE:${library}>
                   $<TARGET_FILE:test_flow> --gtest_filter=Dense.*:CellFactorization.*:RoundedGradient.*:CompressedElimination.*:SpaceTimeMatrices.*:Identities.Uniform*)
  endif()
endforeach()

file(GLOB modules CONFIGURE_DEPENDS app/test_*.py)
list(TRANSFORM modules REPLACE ".*/test_(.+)\\.py" "\\1")
foreach(module IN LISTS modules)
  prismflow_test(app_${module} ${PRISMFLOW_PYTHON} -m unittest -v app.test_${module})
endforeach()
set_tests_properties(app_ranks PROPERTIES PROCESSORS 2)
prismflow_test(package ${CMAKE_COMMAND} -E env PRISMFLOW_BUILD=${PROJECT_BINARY_DIR} DEAL_II_DIR=${deal.II_DIR}
               ${PRISMFLOW_PYTHON} -m unittest -v package.test_package.Installed)

# Long tests run only with `ctest -C long`.
add_test(NAME validation CONFIGURATIONS long COMMAND ${PROJECT_SOURCE_DIR}/contrib/validate --output ${PROJECT_BINARY_DIR}/validation --no-manual)
add_test(NAME distribution CONFIGURATIONS long COMMAND ${PRISMFLOW_PYTHON} -m unittest -v package.test_package.Distributed
         WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
add_test(NAME debug_library CONFIGURATIONS long COMMAND ${CMAKE_CTEST_COMMAND}
         --build-and-test ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR}/debug --build-generator ${CMAKE_GENERATOR}
         --build-target test_flow --build-noclean
         --build-options -DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_FLAGS_DEBUG=-O1 -DPRISMFLOW_NATIVE=ON -DDEAL_II_DIR=${deal.II_DIR}
         --test-command tests/test_flow)
set_tests_properties(validation distribution debug_library PROPERTIES LABELS long TIMEOUT 7200
                     ENVIRONMENT "${environment};PRISMFLOW_BUILD=${PROJECT_BINARY_DIR}")

# Other builds compile these; this target gives them compile commands for clang-tidy.
add_library(outside_programs OBJECT EXCLUDE_FROM_ALL fuzz/parsers.cc package/consumer/own_postprocessor.cc
            package/consumer/own_solver.cc ../contrib/tutorial/advection_diffusion.cc)
prismflow_compile(outside_programs)
target_link_libraries(outside_programs PRIVATE prismflow::flow)
set_target_properties(outside_programs PROPERTIES UNITY_BUILD OFF)

prismflow_test_program(pressure_benchmark prismflow::flow benchmarks/pressure.cc)
set_target_properties(pressure_benchmark PROPERTIES EXCLUDE_FROM_ALL ON)
if(benchmark_FOUND)
  add_executable(kernel_benchmark EXCLUDE_FROM_ALL benchmarks/kernels.cc benchmarks/machine.cc)
  prismflow_compile(kernel_benchmark)
  set_source_files_properties(benchmarks/machine.cc PROPERTIES COMPILE_OPTIONS "-O3;-march=native;-ffp-contract=fast")
  target_link_libraries(kernel_benchmark PRIVATE prismflow::flow benchmark::benchmark)
  set_target_properties(kernel_benchmark PROPERTIES UNITY_BUILD OFF)
endif()
