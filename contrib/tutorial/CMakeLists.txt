# cmake -B build -DCMAKE_BUILD_TYPE=Release -DCMAKE_PREFIX_PATH=<where prismflow is installed>
cmake_minimum_required(VERSION 3.18)
project(advection_diffusion LANGUAGES CXX)

find_package(prismflow REQUIRED)

add_executable(advection_diffusion advection_diffusion.cc)
target_link_libraries(advection_diffusion PRIVATE prismflow::fe)
