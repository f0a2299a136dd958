# An outside project: it finds the installed package, or fetches the repository that is named.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

if(REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(prismflow GIT_REPOSITORY ${REPOSITORY} GIT_TAG HEAD)
  FetchContent_MakeAvailable(prismflow)
else()
  find_package(prismflow 1 REQUIRED)
endif()

foreach(program own_solver own_postprocessor)
  add_executable(${program} ${program}.cc)
  target_link_libraries(${program} PRIVATE prismflow::flow)
endforeach()
