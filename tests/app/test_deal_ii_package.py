"""The CMake set-up, against a stand-in for the package that deal.II installs from 9.5 on."""
import subprocess

from prismflow_tools.running import ROOT

from .support import ScratchTest

HEADERS = ("Epetra_FECrsMatrix.h", "ml_MultiLevelPreconditioner.h", "BelosEpetraAdapter.hpp", "AnasaziBlockKrylovSchur.hpp")
# All that a program needs hangs on imported targets. DEAL_II_INCLUDE_DIRS and DEAL_II_LIBRARIES are gone.
LIBRARY = """\
cmake_minimum_required(VERSION 3.21)
project(stand_in CXX)
add_library(interface_trilinos INTERFACE)
target_include_directories(interface_trilinos SYSTEM INTERFACE $<INSTALL_INTERFACE:include/trilinos>)
install(TARGETS interface_trilinos EXPORT targets)
foreach(build IN LISTS BUILDS)
  add_library(dealii_${build} STATIC flavour.cc)
  target_compile_definitions(dealii_${build} PUBLIC FLAVOUR="${build}")
  target_include_directories(dealii_${build} SYSTEM INTERFACE $<INSTALL_INTERFACE:include>)
  target_link_libraries(dealii_${build} PUBLIC interface_trilinos)
  install(TARGETS dealii_${build} EXPORT targets)
endforeach()
install(EXPORT targets NAMESPACE dealii:: FILE deal.IITargets.cmake DESTINATION lib/cmake/deal.II)
"""
CONFIG = """\
set(DEAL_II_VERSION 9.7.1)
set(DEAL_II_CXX_FLAGS "-std=c++17 -fopenmp-simd")
set(DEAL_II_TARGET_CONFIG ${CMAKE_CURRENT_LIST_DIR}/deal.IITargets.cmake)
if(DEFINED CMAKE_CXX_COMPILER_ABI)
  include(${DEAL_II_TARGET_CONFIG})
endif()
foreach(feature MPI TRILINOS P4EST METIS MUPARSER GMSH ZLIB)
  set(DEAL_II_WITH_${feature} ON)
endforeach()
set(DEAL_II_GMSH_WITH_API TRUE)
"""
CONSUMER = """\
cmake_minimum_required(VERSION 3.21)
if(FINDS_FIRST)
  find_package(deal.II 9.5 REQUIRED HINTS ${DEAL_II_DIR})
endif()
project(consumer CXX)
add_subdirectory(inner)
foreach(flavour release debug)
  add_executable(${flavour} main.cc)
  target_link_libraries(${flavour} prismflow::deal_ii_${flavour})
endforeach()
"""
MAIN = """\
#include <BelosEpetraAdapter.hpp>
#include <cstdio>
#include <deal.II/flavour.h>
int main() { std::printf("%s %s", FLAVOUR, flavour()); }
"""


class NewerPackage(ScratchTest):
    def put(self, name, text):
        (self.scratch / name).parent.mkdir(parents=True, exist_ok=True)
        self.write(text, name)

    def call(self, *command, status=0):
        done = subprocess.run(list(map(str, command)), cwd=self.scratch, text=True, capture_output=True)
        self.assertEqual(done.returncode, status, done.stdout[-2000:] + done.stderr[-2000:])
        return " ".join((done.stdout + done.stderr).split())

    def install(self, builds=("debug", "release"), headers=HEADERS, more=""):
        self.put("library/CMakeLists.txt", LIBRARY)
        self.put("library/flavour.cc", "const char *flavour() { return FLAVOUR; }")
        self.call("cmake", "-S", "library", "-B", "library/build", f"-DBUILDS={';'.join(builds)}",
                  "-DCMAKE_INSTALL_PREFIX=prefix")
        self.call("cmake", "--build", "library/build", "--target", "install")
        self.put("prefix/include/deal.II/flavour.h", "const char *flavour();")
        for header in headers:
            self.put(f"prefix/include/trilinos/{header}", "")
        targets = "".join(f"set(DEAL_II_TARGET_{build.upper()} dealii::dealii_{build})\n" for build in builds)
        self.put("prefix/lib/cmake/deal.II/deal.IIConfig.cmake",
                 f"{CONFIG}{targets}set(DEAL_II_BUILD_TYPES {' '.join(builds).upper()})\n{more}")
        self.put("prefix/lib/cmake/deal.II/deal.IIConfigVersion.cmake",
                 "set(PACKAGE_VERSION 9.7.1)\nset(PACKAGE_VERSION_COMPATIBLE TRUE)")
        return f"-DDEAL_II_DIR={self.scratch / 'prefix'}"

    def flavours(self, *options):
        self.put("consumer/CMakeLists.txt", CONSUMER)
        self.put("consumer/inner/CMakeLists.txt", f'include("{ROOT}/contrib/cmake/prismflow_deal_ii.cmake")')
        self.put("consumer/main.cc", MAIN)
        self.call("cmake", "-S", "consumer", "-B", "build", *options)
        self.call("cmake", "--build", "build")
        return [self.call(self.scratch / "build" / flavour) for flavour in ("release", "debug")]

    def configure(self, place, status):
        return self.call("cmake", "-S", ROOT, "-B", "build", "-DPRISMFLOW_TESTS=OFF", place, status=status)

    def test_each_flavour_gets_its_own_library(self):
        self.assertEqual(self.flavours(self.install()), ["release release", "debug debug"])

    def test_one_flavour_serves_both_and_may_be_found_before_the_project(self):
        self.assertEqual(self.flavours(self.install(["release"]), "-DFINDS_FIRST=ON"), ["release release"] * 2)

    def test_the_project_names_what_is_missing_and_configures_once_it_is_there(self):
        message = self.configure(self.install(headers=HEADERS[:1], more="set(DEAL_II_GMSH_WITH_API FALSE)"), status=1)
        self.assert_mentions(message, "Gmsh's API", "package ML", "package Belos")
        self.assertNotIn("package Epetra", message)
        self.configure(self.install(), status=0)
