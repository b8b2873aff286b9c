#pragma once

// Marks the symbols that the shared libraries export. All others are hidden.
#if defined(__GNUC__)
#define PLAIT_EXPORT __attribute__((visibility("default")))
#else
#define PLAIT_EXPORT
#endif
