// Messages for the tests of encoders and parsers.
#pragma once

#include <random>
#include <string>
#include <string_view>
#include <vector>

#include "core/types.hpp"

namespace lte_relay::test {

inline std::vector<Byte> bytes_of(std::string_view hex) {
  std::vector<Byte> bytes;
  for (; !hex.empty(); hex.remove_prefix(2)) bytes.push_back(std::stoi(std::string(hex.substr(0, 2)), nullptr, 16));
  return bytes;
}

inline std::vector<Byte> random_bytes(std::size_t size, std::mt19937& random) {
  std::vector<Byte> bytes(size);
  for (Byte& byte : bytes) byte = random();
  return bytes;
}

/// Cut short, with a few bits changed, or random from some point on.
inline std::vector<Byte> damaged(const std::vector<Byte>& original, std::mt19937& random) {
  std::vector<Byte> message(original);
  const std::size_t point = random() % message.size();
  switch (random() % 3) {
    case 0:
      return {message.begin(), message.begin() + point};
    case 1:
      for (auto flips = 1 + random() % 3; flips > 0; --flips) {
        const std::size_t bit = random() % (8 * message.size());
        message[bit / 8] ^= 1 << bit % 8;
      }
      return message;
    default:
      for (std::size_t i = point; i < message.size(); ++i) message[i] = random();
      return message;
  }
}

}  // namespace lte_relay::test
