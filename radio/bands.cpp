#include "radio/bands.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace lte_relay::radio {
namespace {

// TS 36.101 Table 5.7.3-1.
constexpr auto table = std::to_array<Band>({
    {1, 2110e6, 0, 599, 1920e6, 18000, 18599},
    {2, 1930e6, 600, 1199, 1850e6, 18600, 19199},
    {3, 1805e6, 1200, 1949, 1710e6, 19200, 19949},
    {4, 2110e6, 1950, 2399, 1710e6, 19950, 20399},
    {5, 869e6, 2400, 2649, 824e6, 20400, 20649},
    {6, 875e6, 2650, 2749, 830e6, 20650, 20749},
    {7, 2620e6, 2750, 3449, 2500e6, 20750, 21449},
    {8, 925e6, 3450, 3799, 880e6, 21450, 21799},
    {9, 1844.9e6, 3800, 4149, 1749.9e6, 21800, 22149},
    {10, 2110e6, 4150, 4749, 1710e6, 22150, 22749},
    {11, 1475.9e6, 4750, 4949, 1427.9e6, 22750, 22949},
    {12, 729e6, 5010, 5179, 699e6, 23010, 23179},
    {13, 746e6, 5180, 5279, 777e6, 23180, 23279},
    {14, 758e6, 5280, 5379, 788e6, 23280, 23379},
    {17, 734e6, 5730, 5849, 704e6, 23730, 23849},
    {18, 860e6, 5850, 5999, 815e6, 23850, 23999},
    {19, 875e6, 6000, 6149, 830e6, 24000, 24149},
    {20, 791e6, 6150, 6449, 832e6, 24150, 24449},
    {21, 1495.9e6, 6450, 6599, 1447.9e6, 24450, 24599},
    {22, 3510e6, 6600, 7399, 3410e6, 24600, 25399},
    {23, 2180e6, 7500, 7699, 2000e6, 25500, 25699},
    {24, 1525e6, 7700, 8039, 1626.5e6, 25700, 26039},
    {25, 1930e6, 8040, 8689, 1850e6, 26040, 26689},
    {26, 859e6, 8690, 9039, 814e6, 26690, 27039},
    {27, 852e6, 9040, 9209, 807e6, 27040, 27209},
    {28, 758e6, 9210, 9659, 703e6, 27210, 27659},
    {29, 717e6, 9660, 9769},
    {30, 2350e6, 9770, 9869, 2305e6, 27660, 27759},
    {31, 462.5e6, 9870, 9919, 452.5e6, 27760, 27809},
    {32, 1452e6, 9920, 10359},
    {33, 1900e6, 36000, 36199, 1900e6, 36000, 36199},
    {34, 2010e6, 36200, 36349, 2010e6, 36200, 36349},
    {35, 1850e6, 36350, 36949, 1850e6, 36350, 36949},
    {36, 1930e6, 36950, 37549, 1930e6, 36950, 37549},
    {37, 1910e6, 37550, 37749, 1910e6, 37550, 37749},
    {38, 2570e6, 37750, 38249, 2570e6, 37750, 38249},
    {39, 1880e6, 38250, 38649, 1880e6, 38250, 38649},
    {40, 2300e6, 38650, 39649, 2300e6, 38650, 39649},
    {41, 2496e6, 39650, 41589, 2496e6, 39650, 41589},
    {42, 3400e6, 41590, 43589, 3400e6, 41590, 43589},
    {43, 3600e6, 43590, 45589, 3600e6, 43590, 45589},
    {44, 703e6, 45590, 46589, 703e6, 45590, 46589},
    {45, 1447e6, 46590, 46789, 1447e6, 46590, 46789},
    {46, 5150e6, 46790, 54539, 5150e6, 46790, 54539},
    {47, 5855e6, 54540, 55239, 5855e6, 54540, 55239},
    {48, 3550e6, 55240, 56739, 3550e6, 55240, 56739},
    {49, 3550e6, 56740, 58239, 3550e6, 56740, 58239},
    {50, 1432e6, 58240, 59089, 1432e6, 58240, 59089},
    {51, 1427e6, 59090, 59139, 1427e6, 59090, 59139},
    {52, 3300e6, 59140, 60139, 3300e6, 59140, 60139},
    {53, 2483.5e6, 60140, 60254, 2483.5e6, 60140, 60254},
    {54, 1670e6, 60255, 60304, 1670e6, 60255, 60304},
    {65, 2110e6, 65536, 66435, 1920e6, 131072, 131971},
    {66, 2110e6, 66436, 67335, 1710e6, 131972, 132671},
    {67, 738e6, 67336, 67535},
    {68, 753e6, 67536, 67835, 698e6, 132672, 132971},
    {69, 2570e6, 67836, 68335},
    {70, 1995e6, 68336, 68585, 1695e6, 132972, 133121},
    {71, 617e6, 68586, 68935, 663e6, 133122, 133471},
    {72, 461e6, 68936, 68985, 451e6, 133472, 133521},
    {73, 460e6, 68986, 69035, 450e6, 133522, 133571},
    {74, 1475e6, 69036, 69465, 1427e6, 133572, 134001},
    {75, 1432e6, 69466, 70315},
    {76, 1427e6, 70316, 70365},
    {85, 728e6, 70366, 70545, 698e6, 134002, 134181},
    {87, 420e6, 70546, 70595, 410e6, 134182, 134231},
    {88, 422e6, 70596, 70645, 412e6, 134232, 134281},
    {103, 757e6, 70646, 70655, 787e6, 134282, 134291},
    {106, 935e6, 70656, 70705, 896e6, 134292, 134341},
    {111, 1820e6, 73386, 73485, 1800e6, 134342, 134441},
});

template <typename Predicate>
std::optional<Band> first_band(Predicate wanted) {
  const auto* found = std::ranges::find_if(table, wanted);
  return found == table.end() ? std::nullopt : std::optional(*found);
}

std::optional<int> channel_at(double above_lowest_hz, int first, int last) {
  const double channel = first + std::round(above_lowest_hz / channel_raster_hz);
  return first <= channel && channel <= last ? std::optional(static_cast<int>(channel)) : std::nullopt;
}

}  // namespace

std::optional<int> Band::earfcn_at(double downlink_hz) const {
  return channel_at(downlink_hz - downlink_low_hz, first_earfcn, last_earfcn);
}

std::optional<int> Band::uplink_earfcn_at(double uplink_hz) const {
  return channel_at(uplink_hz - uplink_low_hz, first_uplink_earfcn, last_uplink_earfcn);
}

std::span<const Band> bands() { return table; }

std::optional<Band> find_band(int number) {
  return first_band([&](const Band& band) { return band.number == number; });
}

std::optional<Band> band_of_earfcn(int earfcn) {
  return first_band([&](const Band& band) { return band.first_earfcn <= earfcn && earfcn <= band.last_earfcn; });
}

std::optional<double> downlink_hz_of(int earfcn) {
  const std::optional<Band> band = band_of_earfcn(earfcn);
  if (!band) return std::nullopt;
  return band->downlink_low_hz + channel_raster_hz * (earfcn - band->first_earfcn);
}

std::optional<double> uplink_hz_of(int uplink_earfcn) {
  const std::optional<Band> band = first_band([&](const Band& each) {
    return each.first_uplink_earfcn <= uplink_earfcn && uplink_earfcn <= each.last_uplink_earfcn;
  });
  if (!band) return std::nullopt;
  return band->uplink_low_hz + channel_raster_hz * (uplink_earfcn - band->first_uplink_earfcn);
}

std::optional<int> paired_uplink_earfcn(int earfcn) {
  const std::optional<Band> band = band_of_earfcn(earfcn);
  if (!band) return std::nullopt;
  const int paired = band->first_uplink_earfcn + earfcn - band->first_earfcn;
  return paired <= band->last_uplink_earfcn ? std::optional(paired) : std::nullopt;
}

std::vector<Band> bands_at(double downlink_hz, bool tdd) {
  std::vector<Band> found;
  std::ranges::copy_if(table, std::back_inserter(found),
                       [&](const Band& band) { return band.is_tdd() == tdd && band.earfcn_at(downlink_hz); });
  return found;
}

std::vector<Band> fdd_bands_at(double downlink_hz, double uplink_hz) {
  std::vector<Band> found = bands_at(downlink_hz, false);
  std::erase_if(found, [&](const Band& band) { return !band.uplink_earfcn_at(uplink_hz); });
  const auto has_other_spacing = [&](const Band& band) {
    return paired_uplink_earfcn(*band.earfcn_at(downlink_hz)) != band.uplink_earfcn_at(uplink_hz);
  };
  if (!std::ranges::all_of(found, has_other_spacing)) std::erase_if(found, has_other_spacing);
  return found;
}

}  // namespace lte_relay::radio
