// What a running node shows to a watcher on another thread. The node only copies, and only what the watcher has made
// room for, so it never waits and never allocates.
#pragma once

#include <optional>

#include "core/mailbox.hpp"
#include "core/signal.hpp"
#include "l1/enb/uplink_receiver.hpp"
#include "l1/phy/common/constellation.hpp"
#include "l1/phy/downlink/pdsch_config.hpp"
#include "l1/ue/ue.hpp"
#include "node/node.hpp"
#include "node/probe/timeline.hpp"

namespace lte_relay::node {

/// What was sent in one downlink subframe, or was found in it.
struct DownlinkLayout {
  struct Dci {
    std::optional<procedures::Connection> connection;  ///< Absent for a common RNTI.
    procedures::Candidate candidate;
    std::optional<phy::PdschConfig> pdsch;
  };

  Ticks time{};  ///< Roughly when, in the node's time.
  phy::CellConfig config;
  phy::SubframeFormat format;
  SymbolRange symbols;  ///< Those that the node sent or listened to. The CFI counts only if they begin with 0.
  BoundedVector<Dci, 24> dcis;
};

/// What one receiver made of one subframe.
struct ReceiverSnapshot {
  struct Path {
    int port = 0;                      ///< Or the layer.
    std::optional<int> antenna;        ///< Absent for a layer on DM-RS, whose power is summed over the antennas.
    BoundedVector<Sample, 300> gains;  ///< From `first_subcarrier` on, in steps of `subcarrier_step`. 0 where unknown.
  };

  Ticks time{};  ///< Roughly when, in the node's time.
  Cell cell;
  BoundedVector<Sample, 16'384> samples;  ///< Of the first antenna, at the cell's rate.
  phy::Constellation constellation;       ///< Empty if there was no data.
  BoundedVector<Path, 4> paths;
  int first_subcarrier = 0;
  int subcarrier_step = 1;
};

struct Overview {
  Ticks time{};
  NodeStatus status;
  Timeline::Window timeline;
  std::optional<Pci> own_cell;
};

struct LinkView {
  DownlinkLayout layout;
  ReceiverSnapshot received;
};

class Probe {
 public:
  Timeline timeline;  ///< The node's own. The watcher gets its window.
  Mailbox<Overview> overview;
  Mailbox<LinkView> link;  ///< The downlink of the cell that the node uses.
  Mailbox<DownlinkLayout> cell_downlink;
  Mailbox<ReceiverSnapshot> cell_uplink;
  Mailbox<ReceiverSnapshot> search;  ///< Only samples: of the central band, in which cell search listens.

  /// For whoever steps the node, between steps.
  void show(const Node& node, Ticks now);

  /// Each is called just after that subframe has been received, or made.
  void show_search(std::span<const Sample> samples);
  void show_link(ue::Ue& entity, ConstSignalView samples);
  void show_cell(const mac::CellPlan& plan, const enb::DownlinkSchedule& schedule);
  void show_cell(const Cell& cell, const enb::UplinkReceiver& receiver, ConstSignalView samples);

 private:
  /// Passes over the less telling subframes for a while.
  class Patience {
   public:
    [[nodiscard]] bool settles_for(bool best, bool good);

   private:
    int passed_over_ = 0;
  };

  Ticks now_{};
  std::optional<Pci> own_cell_;
  decltype(ReceiverSnapshot::samples) searched_;
  Patience link_patience_;
  Patience downlink_patience_;
  Patience uplink_patience_;
};

}  // namespace lte_relay::node
