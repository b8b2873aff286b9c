#pragma once

#include <gtest/gtest.h>

#include <string>

#include "shim/io/file_descriptor.h"

namespace plait::shim {

// A network namespace with its loopback up. Sockets stay in the one in which they were opened.
class NetworkNamespace {
 public:
  // Makes a new one and moves the calling thread into it. False without the privilege.
  bool Create();
  void Enter() const;
  // What `ip link ... netns` takes.
  std::string path() const;

 private:
  FileDescriptor handle_;
};

// Runs shell commands in the calling thread's namespace. The test fails if one does.
void Shell(const std::string& commands);

// Runs each test in a namespace of its own, `near_`.
class NamespaceTest : public testing::Test {
 protected:
  void SetUp() override;
  void TearDown() override;

  NetworkNamespace near_;

 private:
  FileDescriptor original_;
};

}  // namespace plait::shim
