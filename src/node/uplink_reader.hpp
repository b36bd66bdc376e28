// The first stage of a cell's pipeline: from the radio's ring to the resource grid.
#pragma once

#include <array>
#include <optional>

#include "core/workers.hpp"
#include "frontend/receive_stream.hpp"
#include "l1/enb/uplink_receiver.hpp"
#include "l1/phy/uplink/sc_fdma.hpp"

namespace lte_relay::node {

/// Reads a cell's uplink, a subframe after the other. A node that is behind has the next subframe's samples already,
/// and idle workers then read those while this one is decoded. That changes no result.
///
/// A step calls fetch(), and then read() and expect() if it listens.
class UplinkReader {
 public:
  /// When a subframe begins at the antenna, and how far its carrier lies above the radio's centre.
  struct Arrival {
    Ticks start{};
    double offset_hz = 0;
  };

  /// All three outlive this. The gate and the workers may be null.
  UplinkReader(radio::Radio& radio, const Cell& cell, int antennas, const frontend::HalfDuplexGate* gate,
               Workers* workers);

  /// fetch() reads no sample after this time.
  [[nodiscard]] Ticks ready_at(Ticks start) const { return stream_.ready_at(next_ ? next_->start : start); }

  /// Waits for the next subframe's samples. False when the radio's stream has ended. An arrival takes effect a subframe
  /// later, so that it is known in time. The UEs follow the downlink later still.
  [[nodiscard]] bool fetch(Arrival arrival);

  /// What it returns holds until the next fetch().
  [[nodiscard]] enb::UplinkSignal read(enb::UplinkNeeds needs);

  /// Says what read() is likely to need of the next subframe.
  void expect(enb::UplinkNeeds needs);

 private:
  struct Buffer {
    Signal samples;
    phy::ResourceGrid grid;
  };

  struct Progress {
    enb::UplinkNeeds needs;
    bool has_samples = false;
    int symbols = 0;
  };

  bool advance();
  void finish();
  void read_symbol(int symbol, phy::ResourceGrid& grid);
  void take(int first, SignalView samples);

  Cell cell_;
  frontend::ReceiveStream stream_;
  phy::ScFdmaDemodulator demodulator_;
  std::array<Buffer, 2> buffers_;
  int buffer_ = 0;
  std::optional<Arrival> next_;

  // Of the subframe that is being read, which after expect() is the next.
  Ticks start_{};
  Progress progress_;
  bool is_expected_ = false;

  HeadStart head_start_;
};

}  // namespace lte_relay::node
