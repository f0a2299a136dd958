#pragma once

#include <initializer_list>

namespace prismflow {
/// The system's libraries that the program needs, each after those that it needs itself. The build
/// finds them: see contrib/cmake/load_order.cmake.
extern const std::initializer_list<const char *> load_order;
/// LD_LIBRARY_PATH at that time.
extern const char *const library_path_of_build;
} // namespace prismflow
