#include "dsp/reductions.hpp"

#include <array>

namespace lte_relay::dsp {
namespace {

// The sums of term(I) and of term(Q). With several partial sums the compiler may use vectors, and the loop is bound by
// memory on any instruction set.
template <typename Term>
Sample add_up(std::span<const Sample> samples, Term term) {
  constexpr std::size_t lanes = 16;
  const std::span values(reinterpret_cast<const float*>(samples.data()), 2 * samples.size());
  std::array<float, lanes> partial{};
  std::size_t done = 0;
  for (; done + lanes <= values.size(); done += lanes) {
#pragma GCC unroll 16
    for (std::size_t i = 0; i < lanes; ++i) partial[i] += term(values[done + i]);
  }
  Sample total;
  for (std::size_t i = 0; i < lanes; i += 2) total += Sample(partial[i], partial[i + 1]);
  for (; done < values.size(); done += 2) total += Sample(term(values[done]), term(values[done + 1]));
  return total;
}

}  // namespace

Sample sum(std::span<const Sample> samples) {
  return add_up(samples, [](float value) { return value; });
}

float energy(std::span<const Sample> samples) {
  const Sample squares = add_up(samples, [](float value) { return value * value; });
  return squares.real() + squares.imag();
}

}  // namespace lte_relay::dsp
