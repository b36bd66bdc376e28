#include "mac/rate_control.hpp"

#include <algorithm>
#include <cmath>

namespace lte_relay::mac {
namespace {

constexpr double lowest_db = -8;
constexpr double highest_db = 21;  // A little above what the highest code rate of 64QAM needs.
constexpr double climb_db = 4;
constexpr double step_down_db = 0.5;

double shannon_bits(double snr_db) { return std::log2(1 + std::pow(10, snr_db / 10)); }

}  // namespace

int bits_with_crcs(int size_bits) {
  const int with_crc = size_bits + 24;
  return with_crc <= 6144 ? with_crc : with_crc + 24 * ((with_crc + 6119) / 6120);
}

double RateControl::efficiency() const { return shannon_bits(snr_db_ - 2); }

double RateControl::control_code_rate(std::optional<int> fixed_mcs) const {
  const double snr_db = fixed_mcs ? 0.85 * *fixed_mcs - 4 : snr_db_;
  return std::min(0.7, shannon_bits(snr_db - 7) / 2);
}

void RateControl::update(double sent_at_db, bool passed) {
  if (!climbing_) {
    snr_db_ += passed ? step_down_db / 9 : -step_down_db;
  } else if (passed) {
    snr_db_ = std::max(snr_db_, sent_at_db + climb_db);
  } else {
    snr_db_ = sent_at_db - step_down_db;
    climbing_ = false;
  }
  snr_db_ = std::clamp(snr_db_, lowest_db, highest_db);
}

}  // namespace lte_relay::mac
