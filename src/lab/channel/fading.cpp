#include "lab/channel/fading.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numbers>
#include <random>

namespace lte_relay::channel {
namespace {

using std::numbers::pi;

// TS 36.116 Annex A.
constexpr auto los_strong = std::to_array<FadingTap>({{0, 0}, {30, -21}, {70, -22}, {90, -23}});
constexpr auto los_medium =
    std::to_array<FadingTap>({{0, 0}, {30, -11}, {70, -12}, {90, -13}, {110, -18}, {190, -27.2}, {410, -30.8}});
constexpr double relay_doppler_hz = 2;

// TS 36.101 Tables B.2.1-2 to B.2.1-4.
constexpr auto epa =
    std::to_array<FadingTap>({{0, 0}, {30, -1}, {70, -2}, {90, -3}, {110, -8}, {190, -17.2}, {410, -20.8}});
constexpr auto eva = std::to_array<FadingTap>(
    {{0, 0}, {30, -1.5}, {150, -1.4}, {310, -3.6}, {370, -0.6}, {710, -9.1}, {1090, -7}, {1730, -12}, {2510, -16.9}});
constexpr auto etu = std::to_array<FadingTap>(
    {{0, -1}, {50, -1}, {120, -1}, {200, 0}, {230, 0}, {500, 0}, {1600, -3}, {2300, -5}, {5000, -7}});

constexpr int max_doppler_hz = 2000;
constexpr int waves_per_entry = 24;  // Deep fades are then 2% rarer than Rayleigh's.
constexpr int knots_per_cycle = 64;  // A straight line between knots is then right to -58 dB.

// TS 36.101 Tables B.2.3.1-1 and B.2.3.1-2.
double antenna_correlation(double outermost, int antennas, int apart) {
  return apart == 0 ? 1 : std::pow(outermost, std::pow(static_cast<double>(apart) / (antennas - 1), 2));
}

std::vector<float> colouring(Correlation correlation, int receive_antennas, int transmit_antennas) {
  constexpr double a = 1e-4;  // Keeps the matrix positive definite, as in TS 36.101 B.2.3.2.
  const int size = receive_antennas * transmit_antennas;
  std::vector<double> l(static_cast<std::size_t>(size) * size);
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j <= i; ++j) {
      const double r =
          antenna_correlation(correlation.receive, receive_antennas, i / transmit_antennas - j / transmit_antennas) *
          antenna_correlation(correlation.transmit, transmit_antennas, i % transmit_antennas - j % transmit_antennas);
      double rest = i == j ? 1 : r / (1 + a);
      for (int k = 0; k < j; ++k) rest -= l[i * size + k] * l[j * size + k];
      l[i * size + j] = i == j ? std::sqrt(rest) : rest / l[j * size + j];
    }
  }
  return {l.begin(), l.end()};
}

}  // namespace

std::optional<FadingModel> fading_model(std::string_view name) {
  if (name == "los") return FadingModel{los_strong, relay_doppler_hz, true};
  if (name == "los-medium") return FadingModel{los_medium, relay_doppler_hz, true};
  if (name == "nlos") return FadingModel{epa, relay_doppler_hz};

  FadingModel model;
  if (name.starts_with("epa")) model.taps = epa;
  if (name.starts_with("eva")) model.taps = eva;
  if (name.starts_with("etu")) model.taps = etu;
  if (model.taps.empty()) return std::nullopt;
  int doppler_hz = 0;
  const auto [end, error] = std::from_chars(name.begin() + 3, name.end(), doppler_hz);
  if (error != std::errc{} || end != name.end() || doppler_hz < 0 || doppler_hz > max_doppler_hz) return std::nullopt;
  model.doppler_hz = doppler_hz;
  return model;
}

std::span<const std::string_view> fading_names() {
  static constexpr auto names =
      std::to_array<std::string_view>({"los", "los-medium", "nlos", "epa5", "eva5", "eva70", "etu70", "etu300"});
  return names;
}

RayleighProcess::RayleighProcess(double doppler_hz, Correlation correlation, int receive_antennas,
                                 int transmit_antennas, std::uint64_t seed)
    : entries_(receive_antennas * transmit_antennas),
      knots_per_s_(doppler_hz * knots_per_cycle),
      colouring_(colouring(correlation, receive_antennas, transmit_antennas)) {
  std::mt19937_64 random(seed);
  const auto uniform = [&] { return std::ldexp(static_cast<double>(random() >> 11), -53); };
  for (int wave = 0; wave < entries_ * waves_per_entry; ++wave) {
    // One wave from each sector of the half circle, so that every single draw has the classical spectrum.
    const double angle = pi * (wave % waves_per_entry + uniform()) / waves_per_entry;
    waves_.push_back({std::cos(angle) / knots_per_cycle, uniform()});
  }
  ends_ = {at_knot(0), at_knot(1)};
}

RayleighProcess::Matrix RayleighProcess::at_knot(std::int64_t knot) const {
  const float amplitude = 1 / std::sqrt(static_cast<float>(waves_per_entry));
  Matrix white{};
  for (std::size_t i = 0; i < waves_.size(); ++i) {
    const double turns = waves_[i].turns + waves_[i].turns_per_knot * static_cast<double>(knot);
    white[i / waves_per_entry] += std::polar(amplitude, static_cast<float>(2 * pi * (turns - std::floor(turns))));
  }
  Matrix coloured{};
  for (int i = 0; i < entries_; ++i) {
    for (int j = 0; j <= i; ++j) coloured[i] += colouring_[i * entries_ + j] * white[j];
  }
  return coloured;
}

void RayleighProcess::gains(double time_s, std::span<Sample> matrix) {
  const double position = time_s * knots_per_s_;
  const auto knot = static_cast<std::int64_t>(std::floor(position));
  if (knot != knot_) ends_ = {knot == knot_ + 1 ? ends_[1] : at_knot(knot), at_knot(knot + 1)};
  knot_ = knot;
  const auto share = static_cast<float>(position - static_cast<double>(knot));
  for (int i = 0; i < entries_; ++i) matrix[i] = ends_[0][i] + share * (ends_[1][i] - ends_[0][i]);
}

}  // namespace lte_relay::channel
