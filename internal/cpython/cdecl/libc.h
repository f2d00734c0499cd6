/* Stands in for every system header. Only the names of types and the limits matter:
   the bodies of inline functions are parsed, but not checked. */

int __predefined_declarator; /* the front end requires it, first */
typedef __SIZE_TYPE__ size_t, uintptr_t, __predefined_size_t;
typedef __PTRDIFF_TYPE__ ssize_t, intptr_t, ptrdiff_t, __predefined_ptrdiff_t;
typedef __WCHAR_TYPE__ wchar_t, __predefined_wchar_t;
typedef signed char int8_t;
typedef short int16_t;
typedef int int32_t, pid_t;
typedef long long int64_t, intmax_t, time_t, off_t;
typedef unsigned char uint8_t;
typedef unsigned short uint16_t;
typedef unsigned int uint32_t, pthread_key_t, uid_t, gid_t, mode_t, wint_t;
typedef unsigned long long uint64_t, uintmax_t;
typedef void *va_list, *__builtin_va_list;
typedef struct FILE FILE;
struct stat { int unused; };

#define __int64 long long
#define __cdecl
#define __declspec(x)
#define bool _Bool
#define NULL ((void *)0)
#define assert(x) ((void)0)
#define static_assert _Static_assert
#define offsetof(type, member) ((size_t)&((type *)0)->member)

#define CHAR_BIT 8
#define UCHAR_MAX 255
#define SHRT_MAX 32767
#define INT_MAX 2147483647
#define INT_MIN (-INT_MAX - 1)
#define UINT_MAX 4294967295U
#define INT32_MAX INT_MAX
#define INT32_MIN INT_MIN
#define UINT32_MAX UINT_MAX
#define LLONG_MAX 9223372036854775807LL
#define LLONG_MIN (-LLONG_MAX - 1)
#define ULLONG_MAX 18446744073709551615ULL
#define INT64_MAX LLONG_MAX
#define INT64_MIN LLONG_MIN
#define UINT64_MAX ULLONG_MAX
#if __SIZEOF_LONG__ == 8
#define LONG_MAX 9223372036854775807L
#else
#define LONG_MAX 2147483647L
#endif
#define LONG_MIN (-LONG_MAX - 1)
#define ULONG_MAX (LONG_MAX * 2UL + 1)
#if __SIZEOF_POINTER__ == 8
#define SSIZE_MAX LLONG_MAX
#define SIZE_MAX ULLONG_MAX
#else
#define SSIZE_MAX INT_MAX
#define SIZE_MAX UINT_MAX
#endif
