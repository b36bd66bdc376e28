#include "radio/virtual/profile.hpp"

namespace lte_relay::radio {

std::span<const Profile> profiles() {
  using enum Profile::Family;
  // clang-format off
  static const std::vector<Profile> table = {
  //  model    family board      front end    ch LO master clocks              tuning         gains        dBm      filters       delay
    {"ideal", ideal, "Virtual", "Ideal",     8, 1, {184.32e6},                70e6,  6e9,   76,   76,    0,  0,   200e3, 400e6, 0,  0},
    {"b210",  b2xx,  "B210",    "FE",        2, 2, {},                        70e6,  6e9,   76,   89.75, 10, -75, 200e3, 56e6,  45, 6e-6},
    {"x310",  rfnoc, "X310",    "UBX",       2, 1, {200e6, 184.32e6},         10e6,  6e9,   31.5, 31.5,  5,  -12, 160e6, 160e6, 40, 1e-6},
    {"n310",  rfnoc, "N310",    "Magnesium", 4, 2, {125e6, 122.88e6, 153.6e6}, 10e6, 6e9,   75,   65,    10, -47, 20e6,  100e6, 40, 2e-6},
    {"n320",  rfnoc, "N320",    "Rhodium",   2, 1, {250e6, 245.76e6, 200e6},  3e6,   6e9,   60,   60,    10, -40, 250e6, 250e6, 40, 1e-6},
    {"x410",  rfnoc, "X410",    "ZBX",       4, 1, {245.76e6, 250e6},         1e6,   7.2e9, 60,   60,    10, -37, 400e6, 400e6, 40, 1e-6,
     "RX1", "TX/RX0"}};
  // clang-format on
  return table;
}

}  // namespace lte_relay::radio
