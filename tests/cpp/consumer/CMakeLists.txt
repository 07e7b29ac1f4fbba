cmake_minimum_required(VERSION 3.20)
project(consumer LANGUAGES CXX)

if(SETFOURIER_SOURCE)
  add_subdirectory(${SETFOURIER_SOURCE} setfourier)
else()
  find_package(setfourier 0.1 REQUIRED)
endif()

add_executable(consumer main.cpp second.cpp)
target_link_libraries(consumer PRIVATE setfourier::setfourier)
