// Between the subcarriers of an OFDM or SC-FDMA symbol and its samples, in one transform with nothing around it.
#pragma once

#include <memory>
#include <span>

#include "core/types.hpp"
#include "dsp/fft.hpp"

namespace lte_relay::dsp {

/// The subcarriers lie evenly on both sides of the centre, from the lowest to the highest.
struct SubcarrierLayout {
  enum class Centre {
    unused,   ///< They are at whole multiples of the spacing but for 0, as in the downlink.
    between,  ///< They are at odd multiples of half the spacing, as in the uplink.
  };

  int size = 0;  ///< Of the transform: a multiple of 128 up to 2048, with no prime factor above 5.
  int subcarriers = 0;
  Centre centre = Centre::unused;

  /// Where a subcarrier lies, in units of the spacing.
  [[nodiscard]] constexpr double frequency(int subcarrier) const {
    const int from_centre = subcarrier - subcarriers / 2;
    return from_centre + (centre == Centre::between ? 0.5 : from_centre >= 0 ? 1 : 0);
  }
};

/// A unitary transform of one direction. Owns scratch: one per thread.
class SubcarrierFft {
 public:
  SubcarrierFft(const SubcarrierLayout& layout, Fft::Direction direction);
  SubcarrierFft(SubcarrierFft&&) noexcept;
  SubcarrierFft& operator=(SubcarrierFft&&) noexcept;
  ~SubcarrierFft();

  /// Forward, from sample `first` on. The symbol's body begins `delay` samples after that, and the phase that this
  /// causes is taken out. It is fastest if `samples` are aligned.
  void analyse(std::span<const Sample> samples, int first, double delay, std::span<Sample> subcarriers);

  /// Inverse: makes the symbol's body.
  void synthesise(std::span<const Sample> subcarriers, std::span<Sample> body);

 private:
  class Vectors;
  class Plain;

  // One of the two.
  std::unique_ptr<Vectors> vectors_;
  std::unique_ptr<Plain> plain_;
};

}  // namespace lte_relay::dsp
