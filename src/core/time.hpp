// Time, always as an integer.
#pragma once

#include <chrono>
#include <cmath>
#include <compare>
#include <cstdint>

namespace lte_relay {

/// A count of samples at some stream's own rate, from the start of the node's radios.
using SampleCount = std::int64_t;

/// Node time, from the start of the node's radios. A sample of every standard rate is a whole number of ticks.
using Ticks = std::chrono::duration<std::int64_t, std::ratio<1, 92'160'000>>;
inline constexpr Ticks basic_time_unit{3};  ///< T_s of TS 36.211 4.
inline constexpr Ticks subframe_duration{92'160};

constexpr double to_seconds(Ticks time) { return std::chrono::duration<double>(time).count(); }
inline Ticks to_ticks(double seconds) { return Ticks{std::llround(seconds * Ticks::period::den)}; }

/// `value` mod `modulus` as the standards mean it: never negative.
constexpr int floor_mod(std::int64_t value, int modulus) {
  return static_cast<int>((value % modulus + modulus) % modulus);
}

/// A subframe of one cell, as a count that never wraps. The count equals 10 SFN + subframe, modulo 10240.
struct Subframe {
  std::int64_t count = 0;

  static constexpr Subframe at(int sfn, int index) { return {10 * sfn + index}; }
  [[nodiscard]] constexpr int sfn() const { return floor_mod(count, 10240) / 10; }
  [[nodiscard]] constexpr int index() const { return floor_mod(count, 10); }  ///< Within its frame.

  constexpr Subframe operator+(std::int64_t subframes) const { return {count + subframes}; }
  constexpr Subframe operator-(std::int64_t subframes) const { return {count - subframes}; }
  constexpr std::int64_t operator-(Subframe earlier) const { return count - earlier.count; }
  constexpr Subframe& operator++() { return *this = *this + 1; }
  auto operator<=>(const Subframe&) const = default;
};

/// What is heard in subframe n is answered in n + 4 at the earliest.
inline constexpr int processing_subframes = 4;

}  // namespace lte_relay
