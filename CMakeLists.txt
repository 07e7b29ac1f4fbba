cmake_minimum_required(VERSION 3.20)

file(STRINGS cpp/include/setfourier/info.hpp version_line REGEX "version = \"")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(setfourier VERSION ${version} LANGUAGES CXX)

option(SETFOURIER_OPENMP "Use OpenMP where the compiler has it" ON)
option(SETFOURIER_BENCH "Build the benchmarks (needs Google Benchmark)" OFF)
option(SETFOURIER_WERROR "Treat compiler warnings as errors" "$ENV{SETFOURIER_WERROR}")

add_library(setfourier INTERFACE)
add_library(setfourier::setfourier ALIAS setfourier)
target_compile_features(setfourier INTERFACE cxx_std_20)
target_include_directories(setfourier INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include> $<INSTALL_INTERFACE:include>)

if(SETFOURIER_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    target_link_libraries(setfourier INTERFACE $<BUILD_INTERFACE:OpenMP::OpenMP_CXX>)
  endif()
endif()

function(setfourier_add_warnings target)
  if(NOT MSVC)
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wconversion
      $<$<BOOL:${SETFOURIER_WERROR}>:-Werror>)
  endif()
endfunction()

if(SKBUILD AND CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  add_subdirectory(cpp/bindings)
endif()
if(SETFOURIER_BENCH)
  add_subdirectory(bench)
endif()

include(CMakePackageConfigHelpers)
write_basic_package_version_file(setfourierConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(DIRECTORY cpp/include/ DESTINATION include)
install(TARGETS setfourier EXPORT setfourierTargets)
install(EXPORT setfourierTargets NAMESPACE setfourier:: DESTINATION share/cmake/setfourier)
install(FILES cpp/cmake/setfourierConfig.cmake ${PROJECT_BINARY_DIR}/setfourierConfigVersion.cmake
  DESTINATION share/cmake/setfourier)
