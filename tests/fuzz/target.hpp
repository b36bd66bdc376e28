// What the fuzz targets share. Each is a file here, and its seeds and findings are in inputs/NAME.
#pragma once

#include <algorithm>
#include <span>
#include <stdexcept>
#include <string_view>
#include <vector>

#include "core/cell.hpp"

namespace lte_relay::fuzz {

/// A fuzzer's bytes, taken from the front. Zeros follow their end.
class Input {
 public:
  explicit Input(std::span<const Byte> bytes) : rest_(bytes) {}

  [[nodiscard]] bool empty() const { return rest_.empty(); }

  /// A copy, so that ASan sees a parser that reads past it.
  std::vector<Byte> take(std::size_t count) {
    const std::span<const Byte> taken = rest_.first(std::min(count, rest_.size()));
    rest_ = rest_.subspan(taken.size());
    return {taken.begin(), taken.end()};
  }

  std::vector<Byte> rest() { return take(rest_.size()); }

  /// From one byte.
  int below(int count) { return empty() ? 0 : take(1)[0] % count; }

  /// From two bytes, the high one first.
  int word() {
    const int high = below(256);
    return high << 8 | below(256);
  }

  /// As many bytes as the word before them says.
  std::vector<Byte> message() { return take(word()); }

  /// Up to a zero byte, which is dropped.
  std::string_view text() {
    const std::string_view all(reinterpret_cast<const char*>(rest_.data()), rest_.size());
    const std::string_view taken = all.substr(0, all.find('\0'));
    take(taken.size() + 1);
    return taken;
  }

  /// Any valid cell, from four bytes.
  Cell cell() {
    Cell cell{.pci = {17}, .prb = standard_widths[below(6)], .ports = 1 << below(3)};
    const int flags = below(4);
    const int tdd = below(63);
    const bool extended = (flags & 2) != 0;
    cell.duplex = (flags & 1) != 0 ? Duplex::tdd : Duplex::fdd;
    cell.cyclic_prefix = extended ? CyclicPrefix::extended : CyclicPrefix::normal;
    cell.tdd = {tdd % 7, std::min(tdd / 7, extended ? 6 : 8)};
    return cell;
  }

 private:
  std::span<const Byte> rest_;
};

/// A property that holds for every input.
inline void require(bool holds, const char* property) {
  if (!holds) throw std::logic_error(property);
}

/// Enters itself in all(). `parse` says whether the parser accepted the input; an exception is a finding.
struct Target {
  Target(std::string_view target_name, bool (*function)(Input)) noexcept : name(target_name), parse(function) {
    all().push_back(this);
  }

  /// Those that were linked: one in a fuzzer, and every one in the tests.
  static std::vector<const Target*>& all() {
    static std::vector<const Target*> targets;
    return targets;
  }

  std::string_view name;
  bool (*parse)(Input);
};

}  // namespace lte_relay::fuzz
