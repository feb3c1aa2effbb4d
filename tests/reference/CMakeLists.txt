find_package(Boost REQUIRED)
add_library(msmsim_reference STATIC paper.cpp)
target_include_directories(msmsim_reference PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(msmsim_reference PRIVATE Boost::headers)
