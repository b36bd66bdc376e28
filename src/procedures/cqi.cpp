#include "procedures/cqi.hpp"

#include <array>
#include <cassert>

namespace lte_relay::procedures {
namespace {

// Table 7.2.3-1: the code rate times 1024.
constexpr std::array<int, max_cqi + 1> code_rates = {0,   78,  120, 193, 308, 449, 602, 378,
                                                     490, 616, 466, 567, 666, 772, 873, 948};

constexpr std::array<double, max_cqi> thresholds_db = {-6.0, -5.0, -3.0, -1.0, 1.2,  3.2,  5.2, 7.0,
                                                       9.0,  11.0, 12.8, 14.8, 16.8, 18.8, 20.8};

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
