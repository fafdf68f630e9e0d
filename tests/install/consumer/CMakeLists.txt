# A project outside ranksplit. With -DRANKSPLIT_URL=... it fetches ranksplit, and else finds it.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

if(RANKSPLIT_URL)
  include(FetchContent)
  FetchContent_Declare(ranksplit GIT_REPOSITORY ${RANKSPLIT_URL} GIT_TAG main)
  FetchContent_MakeAvailable(ranksplit)
else()
  find_package(ranksplit 0.1 REQUIRED)
endif()

add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE ranksplit::ranksplit)
