#include "io/problem_file.hpp"
