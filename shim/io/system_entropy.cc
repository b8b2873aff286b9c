#include "shim/io/system_entropy.h"

#include <sys/random.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>

namespace plait::shim {

void SystemEntropy::Fill(MutableBytes out) {
  while (!out.empty()) {
    const ssize_t count = getrandom(out.data(), out.size(), 0);
    if (count >= 0) {
      out = out.subspan(count);
    } else if (errno != EINTR) {
      std::perror("plait: getrandom");
      std::abort();
    }
  }
}

}  // namespace plait::shim
