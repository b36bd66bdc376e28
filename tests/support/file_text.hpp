#pragma once

#include <fstream>
#include <iterator>
#include <stdexcept>
#include <string>

namespace lte_relay::test {

/// All the bytes of a file.
inline std::string load(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path);
  return {std::istreambuf_iterator<char>(file), {}};
}

}  // namespace lte_relay::test
