find_package(benchmark REQUIRED)

add_executable(setfourier_bench harness.cpp)
target_link_libraries(setfourier_bench PRIVATE setfourier::setfourier benchmark::benchmark_main)
setfourier_add_warnings(setfourier_bench)
