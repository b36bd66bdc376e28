// The downlink receiver and its tracker, behind long echoes and fast fading.
#include <gtest/gtest.h>

#include "l1/phy/downlink/crs.hpp"
#include "l1/phy/estimation/dmrs_estimator.hpp"
#include "l1/ue/downlink_receiver.hpp"
#include "l1/ue/tracker.hpp"
#include "support/echo_air.hpp"

namespace lte_relay::ue {
namespace {

using test::Ray;
using Rays = std::vector<Ray>;

constexpr auto normal = CyclicPrefix::normal;
constexpr auto extended = CyclicPrefix::extended;

enum class Pilots { crs, crs_on_un, dmrs, dmrs_on_un_without_crs };

struct Scene {
  Cell cell;
  Rays rays;
  Pilots pilots = Pilots::crs;
  double snr_db = 30;
  int antennas = 2;
  int layers = 1;  // On DM-RS.
  int port = 7;
};

/// Sends known data in one subframe of each frame, and measures what the channel estimate leaves of it.
class Link {
 public:
  explicit Link(const Scene& scene)
      : scene_(scene),
        cell_(scene.cell),
        on_dmrs_(scene.pilots >= Pilots::dmrs),
        data_(cell_, on_dmrs_ ? scene.layers : cell_.ports),
        samples_(cell_.ports, cell_.samples_per_subframe()),
        air_(cell_, cell_.ports, scene.antennas, scene.rays, scene.snr_db),
        tracker_({.cell = cell_,
                  .subframe = next_,
                  .arrival = next_.count * subframe_duration,
                  .cfo_deviation_hz = 50,
                  .clock_deviation_ppm = 0.5}),
        receiver_({cell_}, scene.antennas),
        dmrs_estimator_(cell_, scene.antennas),
        dmrs_estimate_(cell_, scene.antennas) {
    if (scene.pilots == Pilots::crs_on_un || scene.pilots == Pilots::dmrs_on_un_without_crs) {
      un::UnConfig& un =
          connection_.un.emplace(un::UnConfig{.plan = un::SubframePlan::fdd(0xff), .donor_mbsfn = on_dmrs_});
      un.time_aligned = !on_dmrs_;
      un.rpdcch.reference = on_dmrs_ ? un::RpdcchReference::dmrs : un::RpdcchReference::crs;
      for (int n = 0; n < cell_.prb; ++n) un.rpdcch.vrbs.push_back({n});
    }
    symbols_ = connection_.un ? connection_.un->symbols() : SymbolRange{0, cell_.symbols_per_subframe()};
    if (on_dmrs_) symbols_.begin = 3;
    modulate();
  }

  /// Against the channel's power, in the mean over so many subframes.
  double sinr_db(int subframes) {
    double error = 0;
    for (int i = 0; i < subframes; ++i) error += receive() / subframes;
    return -10 * std::log10(error);
  }

  [[nodiscard]] const Tracker& tracker() const { return tracker_; }
  [[nodiscard]] Subframe next() const { return next_; }
  [[nodiscard]] double believed_sinr_db() const { return -10 * std::log10(believed_noise_); }
  [[nodiscard]] bool used_wiener_filter() const { return used_wiener_filter_; }

 private:
  [[nodiscard]] PrbSet all_prbs() const { return ~PrbSet() >> (max_prb - cell_.prb); }

  // On DM-RS each PRB has a beam of its own.
  void modulate() {
    phy::ResourceGrid grid(cell_, cell_.ports);
    const phy::DmrsConfig config{scene_.port};
    pilots_ = phy::crs_pattern(cell_);
    if (on_dmrs_) pilots_ |= phy::dmrs_pattern(cell_, next_, config, scene_.layers);
    std::mt19937 random(2);
    for (int n = 0; n < cell_.prb; ++n) {
      const auto beams = phy::codebook_matrix(cell_.ports, scene_.layers, cell_.ports == 1 ? 0 : 1 + n % 2);
      // The sequence of port 5 depends on the whole allocation. Its cell has one port here, and so one beam.
      const PrbSet prbs = scene_.port != 5 ? PrbSet().set(n) : n == 0 ? all_prbs() : PrbSet();
      if (on_dmrs_) phy::add_dmrs(cell_, next_, {config, scene_.layers, {prbs, prbs}}, beams, {}, grid);
      for (int i = 0; i < subcarriers_per_prb * grid.symbols() * data_.planes(); ++i) {
        const int plane = i / (subcarriers_per_prb * grid.symbols());
        const auto re =
            phy::Re::at(subcarriers_per_prb * n + i % subcarriers_per_prb, i / subcarriers_per_prb % grid.symbols());
        if (pilots_.contains(re.subcarrier, re.symbol)) continue;
        const float amplitude = on_dmrs_ ? 1 : 1 / std::sqrt(static_cast<float>(cell_.ports));
        data_.at(plane, re) = std::polar(amplitude, std::numbers::pi_v<float> / 2 * static_cast<float>(random() % 4));
        for (int port = 0; port < cell_.ports; ++port) {
          grid.at(port, re) += data_.at(plane, re) * (on_dmrs_ ? beams.weights[port][plane] : Sample(port == plane));
        }
      }
    }
    if (scene_.pilots != Pilots::dmrs_on_un_without_crs) phy::Crs(cell_).put(next_, {0, grid.symbols()}, grid);
    phy::OfdmModulator(cell_).modulate(grid, samples_.view());
  }

  double receive() {
    const Subframe subframe = std::exchange(next_, next_ + 10);
    const double late =
        to_seconds(tracker_.arrival(subframe) - subframe.count * subframe_duration) * cell_.sample_rate_hz();
    const auto whole = static_cast<int>(std::lround(late));
    const std::array connections = {&std::as_const(connection_)};
    receiver_.receive_control({.subframe = subframe, .connections = connections, .timing = {late - whole}},
                              air_.cross(samples_.view(), subframe, whole, tracker_.cfo_hz(subframe)));
    receiver_.receive_pdsch({.symbols = symbols_}, {});  // Has every symbol transformed.
    tracker_.update(subframe, receiver_.sync_error().value());
    const HeardCell heard = receiver_.heard().value();
    if (scene_.pilots != Pilots::dmrs) return error_of(heard.grid, heard.estimate);
    dmrs_estimator_.estimate(heard.grid, subframe, {{scene_.port}, scene_.layers, {all_prbs(), all_prbs()}},
                             dmrs_estimate_, {}, &heard.estimate);
    return error_of(heard.grid, dmrs_estimate_);
  }

  double error_of(const phy::ResourceGrid& grid, const phy::ChannelEstimate& estimate) {
    believed_noise_ = estimate.noise_power[0];
    used_wiener_filter_ |= estimate.scattering.has_value();
    double error = 0;
    int count = 0;
    for (int l = symbols_.begin; l < symbols_.end; ++l) {
      for (int k = 0; k < cell_.subcarriers(); ++k) {
        const auto re = phy::Re::at(k, l);
        for (int antenna = 0; antenna < scene_.antennas && !pilots_.contains(k, l); ++antenna, ++count) {
          Sample rest = grid.at(antenna, re);
          for (int plane = 0; plane < data_.planes(); ++plane)
            rest -= estimate.at(plane, antenna, re) * data_.at(plane, re);
          error += std::norm(rest);
        }
      }
    }
    return error / count;
  }

  Scene scene_;
  Cell cell_;
  bool on_dmrs_;
  Subframe next_{3};
  procedures::Connection connection_{{0x100}};
  SymbolRange symbols_;
  phy::RePattern pilots_;
  phy::ResourceGrid data_;
  Signal samples_;
  test::EchoAir air_;
  Tracker tracker_;
  DownlinkReceiver receiver_;
  phy::DmrsEstimator dmrs_estimator_;
  phy::ChannelEstimate dmrs_estimate_;
  double believed_noise_ = 0;
  bool used_wiener_filter_ = false;
};

constexpr int settling = 8;

TEST(DownlinkEchoes, WithinThePrefixCostLittleOnTheCrsAtEveryWidth) {
  const std::vector<std::pair<CyclicPrefix, Rays>> channels = {
      {normal, {{}, {4, -3}}},     {normal, {{-4, -6}, {}}},    {normal, {{-4, -15}, {}}},
      {extended, {{}, {8, -3}}},   {extended, {{}, {11.1}}},    {extended, {{}, {15, -3}}},
      {extended, {{}, {15, -15}}}, {extended, {{-7, -10}, {}}}, {extended, {{-15, -6}, {}}}};
  int ports = 1;
  for (const auto& [prefix, rays] : channels) {
    for (const int prb : standard_widths) {
      Link link({{.pci = {prb + ports}, .cyclic_prefix = prefix, .prb = prb, .ports = ports}, rays});
      link.sinr_db(settling);
      EXPECT_GT(link.sinr_db(2), 27) << rays.front().delay_us << " and " << rays.back().delay_us << " us, " << prb
                                     << " PRB, " << ports;
      ports = ports == max_ports ? 1 : 2 * ports;
    }
    ports = ports == max_ports ? 1 : 2 * ports;
  }
}

TEST(DownlinkEchoes, AreFollowedFromTheFirstSubframeOn) {
  for (const Rays& rays : {Rays{{}, {8, -3}}, Rays{{-15, -6}, {}}, test::dense_echoes()}) {
    EXPECT_GT(Link({{.cyclic_prefix = extended, .ports = 2}, rays}).sinr_db(1), 27) << rays.size();
  }
  EXPECT_GT(Link({{.ports = 2}, {{-4, -6}, {}}, Pilots::crs_on_un}).sinr_db(1), 27);
}

TEST(DownlinkEchoes, WithinThePrefixCostLittleOnDmrs) {
  const Cell short_prefix{.prb = 15, .ports = 2};
  const Cell long_prefix{.cyclic_prefix = extended, .prb = 15, .ports = 2};
  const std::vector<Scene> scenes = {
      {short_prefix, {{}, {3, -15}}, Pilots::dmrs},
      {.cell = short_prefix, .rays = {{}, {4, -3}}, .pilots = Pilots::dmrs, .layers = 2},
      {.cell = {.prb = 50, .ports = 4}, .rays = {{-4, -6}, {}}, .pilots = Pilots::dmrs, .antennas = 4, .layers = 4},
      {short_prefix, {{}, {4, -3}}, Pilots::dmrs_on_un_without_crs},
      {short_prefix, {{-4, -6}, {}}, Pilots::dmrs_on_un_without_crs},
      {long_prefix, {{}, {15, -3}}, Pilots::dmrs},
      {.cell = {.prb = 15}, .rays = {{}, {4, -3}}, .pilots = Pilots::dmrs, .port = 5},
      {.cell = {.cyclic_prefix = extended, .prb = 15}, .rays = {{}, {8, -3}}, .pilots = Pilots::dmrs, .port = 5}};
  for (const Scene& scene : scenes) {
    Link link(scene);
    link.sinr_db(settling);
    EXPECT_GT(link.sinr_db(2), 27) << "scene " << &scene - scenes.data();
  }
}

// Of a path that lies d outside the window, 2 d / 66.7 us becomes interference.
TEST(DownlinkEchoes, BeyondThePrefixCostWhatTheirInterferenceDoes) {
  struct Row {
    CyclicPrefix prefix;
    Ray echo;
    double outside_us;
  };
  for (const auto& [prefix, echo, outside_us] : {Row{normal, {6, -3}, 1.3}, Row{normal, {-9, -10}, 4.3},
                                                 Row{normal, {14, -15}, 9.3}, Row{extended, {20, -6}, 3.3}}) {
    const double share = 1 / (1 + std::pow(10, -echo.gain_db / 10));
    const double bound_db = -10 * std::log10(1e-3 + share * 2 * outside_us / 66.7);
    Link link({{.cyclic_prefix = prefix, .ports = 2}, {{}, echo}});
    link.sinr_db(settling);
    EXPECT_NEAR(link.sinr_db(4), bound_db, 1.5) << echo.delay_us;
  }
}

// At 700 Hz the interference between subcarriers alone is at -24.5 dB.
TEST(DownlinkFading, IsFollowedThroughTheSubframeAndDoesNotShakeTheTracker) {
  for (const Pilots pilots : {Pilots::crs, Pilots::crs_on_un}) {
    Link link({{.prb = 15, .ports = 2}, test::fading(test::eva(), 700), pilots});
    const double sinr_db = link.sinr_db(20);
    EXPECT_GT(sinr_db, 20);
    EXPECT_NEAR(link.believed_sinr_db(), sinr_db, 3);
    EXPECT_NEAR(link.tracker().cfo_hz(link.next()), 0, 100);
  }
}

TEST(WienerFilter, IsNotSpentOnOrdinaryChannels) {
  for (const double snr_db : {-5, 10, 20}) {
    for (const Pilots pilots : {Pilots::crs, Pilots::crs_on_un, Pilots::dmrs}) {
      Link link({{.prb = 15, .ports = 2}, test::fading(test::eva(), 5), pilots, snr_db});
      link.sinr_db(10);
      EXPECT_FALSE(link.used_wiener_filter()) << snr_db << " dB, pilots " << static_cast<int>(pilots);
    }
  }
}

}  // namespace
}  // namespace lte_relay::ue
