#include "l1/procedures/cqi.hpp"

#include <array>
#include <cassert>

namespace lte_relay::procedures {
namespace {

// Table 7.2.3-1: the code rate times 1024.
constexpr std::array<int, max_cqi + 1> code_rates = {0,   78,  120, 193, 308, 449, 602, 378,
                                                     490, 616, 466, 567, 666, 772, 873, 948};

// Measured with the block sizes nearest to each code rate, and raised by about 0.7 dB, which covers the steps between
// sizes and the error of a measured SINR. No size is as small as CQI 1 or, if decodable, as large as CQI 15, so those
// two lie close to their neighbours.
constexpr std::array<double, max_cqi> thresholds_db = {-5.1, -4.8, -3.1, -1.1, 0.5,  2.4,  4.6, 6.4,
                                                       8.5,  10.5, 12.4, 14.4, 16.2, 17.7, 18.8};

}  // namespace

Modulation cqi_modulation(int cqi) {
  return cqi <= 6 ? Modulation::qpsk : cqi <= 9 ? Modulation::qam16 : Modulation::qam64;
}

double cqi_efficiency(int cqi) {
  assert(0 <= cqi && cqi <= max_cqi);
  return bits_per_symbol(cqi_modulation(cqi)) * code_rates[cqi] / 1024.0;
}

double cqi_threshold_db(int cqi) {
  assert(1 <= cqi && cqi <= max_cqi);
  return thresholds_db[cqi - 1];
}

}  // namespace lte_relay::procedures
