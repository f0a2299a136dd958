# Generates, below ${forwarding_headers}, a header at each old place in moved_headers.txt.
set(forwarding_headers ${PROJECT_BINARY_DIR}/include)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/moved_headers.txt)
file(STRINGS ${CMAKE_CURRENT_LIST_DIR}/moved_headers.txt moves REGEX "^[^#]")
foreach(move IN LISTS moves)
  separate_arguments(places UNIX_COMMAND "${move}")
  list(POP_FRONT places old_place new_place)
  file(CONFIGURE OUTPUT ${forwarding_headers}/prismflow/${old_place}
       CONTENT "#pragma once\n\n#include <prismflow/${new_place}>\n")
endforeach()
