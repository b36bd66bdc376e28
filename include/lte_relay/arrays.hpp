// Samples and the receiver's intermediate values, laid out as NumPy lays them out.
#pragma once

#include <complex>
#include <cstddef>
#include <string>
#include <vector>

namespace lte_relay {

/// The last index runs fastest.
template <typename T>
struct Array {
  std::vector<std::size_t> shape;
  std::vector<T> values;
};

using ComplexArray = Array<std::complex<float>>;

struct Waveform {
  ComplexArray samples;  ///< [channel, sample]. A channel is an antenna or a port, and full scale is 1.
  double sample_rate_hz = 0;
};

/// How one transport block was received. All are empty for a repeat of a block that had passed, which is not decoded.
struct PdschArrays {
  ComplexArray grid;       ///< [antenna, symbol, subcarrier]: the subframe's resource elements.
  ComplexArray channel;    ///< [port, antenna, symbol, subcarrier]. With DM-RS a port is a layer.
  ComplexArray symbols;    ///< Equalised, in the order sent, on the scale of a constellation of mean power 1.
  Array<float> soft_bits;  ///< Descrambled log-likelihood ratios of this transmission alone. Positive means 0.
};

/// One channel estimate, with all that it was made from.
struct ChannelEstimation {
  int sfn = 0;
  int subframe = 0;
  std::string reference;           ///< "crs" or "dmrs".
  ComplexArray grid;               ///< [antenna, symbol, subcarrier].
  ComplexArray pilots;             ///< [port, symbol, subcarrier]: what was sent where it may be used, else zero.
  ComplexArray channel;            ///< [port, antenna, symbol, subcarrier].
  std::vector<float> noise_power;  ///< Of a resource element, at each antenna.
};

}  // namespace lte_relay
