cmake_minimum_required(VERSION 3.20)
project(setfourier_tests LANGUAGES CXX)

if(setfourier_DIR)
  find_package(setfourier REQUIRED)
else()
  add_subdirectory(../.. setfourier)
endif()

set(OPTIMISATION -O1 CACHE STRING "The lowest level that inlines the loops builds fastest")
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(tests ${sources})
target_link_libraries(tests PRIVATE setfourier::setfourier)
# The tests need the same loops, which take most of the time to compile.
set_target_properties(tests PROPERTIES UNITY_BUILD ON)
set_source_files_properties(macros.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# Warnings in the headers count too.
set_target_properties(tests PROPERTIES NO_SYSTEM_FROM_IMPORTED ON CXX_EXTENSIONS OFF)
target_compile_options(tests PRIVATE ${OPTIMISATION} -Wall -Wextra -Wpedantic -Wshadow -Wconversion
  $<$<BOOL:$ENV{SETFOURIER_WERROR}>:-Werror>)
