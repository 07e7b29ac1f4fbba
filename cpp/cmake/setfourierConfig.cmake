include("${CMAKE_CURRENT_LIST_DIR}/setfourierTargets.cmake")

# OpenMP is looked up for the consumer's compiler, which need not be the one that installed this.
if(NOT DEFINED SETFOURIER_OPENMP OR SETFOURIER_OPENMP)
  find_package(OpenMP QUIET COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    set_property(TARGET setfourier::setfourier PROPERTY INTERFACE_LINK_LIBRARIES OpenMP::OpenMP_CXX)
  endif()
endif()
