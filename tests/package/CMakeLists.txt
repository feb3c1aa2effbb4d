# A project of a user's, which is built against the installed library.
cmake_minimum_required(VERSION 3.22)
project(user LANGUAGES CXX)
find_package(msmsim 0.1 REQUIRED)
add_executable(user user.cpp)
target_link_libraries(user PRIVATE msmsim::msmsim)
