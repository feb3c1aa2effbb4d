// The compiled part of Highway. Its messages go to R's console, and not to standard error.
#pragma once
#include <R_ext/Print.h>

#include <cstdio>
#include <cstdlib>
#include <stdexcept>

#define fprintf(stream, ...) REprintf(__VA_ARGS__)
#define fflush(stream)
// It gets here only if one of its own assertions fails.
#define abort() throw std::logic_error("Highway has failed")

#include "hwy/aligned_allocator.cc"
#include "hwy/per_target.cc"
#include "hwy/targets.cc"
