// The headers must compile after <windows.h>, and leave its macros as they were.
#ifdef _WIN32
#include <windows.h>
#endif

// Off Windows these stand in for its macros. MinGW leaves some of them out in C++.
// NOLINTBEGIN(bugprone-macro-parentheses)
#ifndef min
#define min(a, b) (((a) < (b)) ? (a) : (b))
#define max(a, b) (((a) > (b)) ? (a) : (b))
#endif
#ifndef near
#define near
#define far
#define interface struct
#endif
#ifndef small
#define small char
#endif
// NOLINTEND(bugprone-macro-parentheses)

#ifdef FIRST_HEADER
#include FIRST_HEADER
#endif
#include <setfourier/setfourier.hpp>

#if !defined(near) || !defined(far) || !defined(interface)
#error "a macro was lost"
#endif
static_assert(min(1, 2) == 1 && max(1, 2) == 2 && sizeof(small) == 1);
