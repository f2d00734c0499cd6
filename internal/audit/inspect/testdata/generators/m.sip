%Module(name=m, use_limited_api=LIMITED)

%ModuleHeaderCode
inline long twice(long n) { return 2 * n; }
%End

long twice(long n);
