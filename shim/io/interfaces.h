#pragma once

#include <system_error>
#include <vector>

#include "plait/address.h"
#include "shim/io/file_descriptor.h"

namespace plait::shim {

// The IP addresses of the interfaces that are up, each once, in the system's order. An IPv6 address
// is left out until it has passed duplicate address detection, as nothing can be sent from it.
std::vector<Address> InterfaceAddresses();

// Follows InterfaceAddresses(), so that associations can follow the host (RFC 5061). Not
// thread-safe, but any thread may poll its descriptor.
class AddressWatcher {
 public:
  struct Changes {
    std::vector<Address> added;
    std::vector<Address> removed;
  };

  std::error_code Open();
  // Readable when there may be changes.
  int descriptor() const { return socket_.get(); }
  // What differs from the last call, or from Open; perhaps nothing. It never blocks.
  Changes Read();
  // As of the last Open or Read.
  const std::vector<Address>& addresses() const { return addresses_; }

 private:
  FileDescriptor socket_;
  std::vector<Address> addresses_;
};

}  // namespace plait::shim
