// The UE entity: all that a terminal, or a relay toward its donor, does in one cell.
#pragma once

#include <bitset>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "core/effort.hpp"
#include "core/events.hpp"
#include "core/levels.hpp"
#include "core/signal.hpp"
#include "l1/phy/common/cell_config.hpp"
#include "l1/phy/common/ofdm.hpp"
#include "l1/phy/estimation/channel_estimate.hpp"
#include "l1/phy/uplink/prach_occasion.hpp"
#include "l1/procedures/connection.hpp"
#include "l1/procedures/uplink_grant.hpp"
#include "l1/ue/client.hpp"

namespace lte_relay::ue {

class DownlinkReceiver;
class UplinkTransmitter;
struct PowerBudget;
struct UplinkPlan;

struct UeOptions {
  int antennas = 1;  ///< Receive antennas.

  /// No transmitter of our own drowns the cell, so that broadcast is read beside a Un connection.
  bool hears_everything = false;

  /// False makes a TDD entity read only subframes 0 and 5 until `reconfigure` tells it the configuration.
  bool tdd_known = true;

  /// Without these there is no power control: every PRB is sent as if its REs had amplitude 1.
  std::optional<RadioLevels> levels;

  /// For fault injection: gives what the client gets in place of a connection's block.
  std::function<std::span<const Byte>(std::span<const Byte>)> replace_block;
};

/// Bit t says whether the subframes with (10 SFN + subframe) mod 40 = t are MBSFN subframes.
using MbsfnSubframes = std::bitset<40>;

/// Totals over the connections; broadcast is not counted.
struct UeCounters {
  std::int64_t assignments = 0;
  std::int64_t grants = 0;
  std::int64_t senseless_dcis = 0;
  std::int64_t unsupported_dcis = 0;  ///< They asked for what we lack. A StateEvent names the first of each kind.
  std::int64_t blocks_received = 0;
  std::int64_t blocks_failed = 0;  ///< Transmissions that left their block undecoded.
  std::int64_t blocks_repeated = 0;
  std::int64_t blocks_sent = 0;
  std::int64_t retransmissions = 0;
  std::int64_t csi_reports = 0;
  std::int64_t soundings = 0;
  std::int64_t bytes_received = 0;
  std::int64_t bytes_sent = 0;        ///< In new blocks.
  std::int64_t first_receptions = 0;  ///< Downlink blocks, each counted when it is first heard.
  std::int64_t first_receptions_failed = 0;
  std::int64_t blocks_sent_again = 0;  ///< Uplink blocks that needed at least one retransmission.

  // The latest of each.
  std::optional<int> downlink_mcs;
  std::optional<int> downlink_rank;
  std::optional<int> uplink_mcs;
  std::optional<double> sinr_db;
};

/// Owns no thread, clock or socket. For every subframe n in turn, call receive(n) and decide(n), and then, to send,
/// prepare(n + 4) and transmit(n + 4); that pair may lag by a subframe or two. A subframe left out is not heard, or not
/// sent. Events come from `decide` and `prepare`. Only the setters allocate.
class Ue {
 public:
  static constexpr int max_connections = 16;

  Ue(const phy::CellConfig& config, const UeOptions& options, EventSink events = {});
  Ue(Ue&&) noexcept;
  Ue& operator=(Ue&&) noexcept;
  ~Ue();

  [[nodiscard]] const phy::CellConfig& config() const;
  [[nodiscard]] bool tdd_known() const;

  /// Takes what system information has told: all but the cell's identity, duplex, prefix, width and ports.
  void reconfigure(const phy::CellConfig& config);
  void set_mbsfn_subframes(const MbsfnSubframes& subframes);
  [[nodiscard]] bool is_mbsfn(Subframe subframe) const;

  /// Also true before the cell has said which its MBSFN subframes are, and if it has any, since it may add more.
  [[nodiscard]] bool may_be_mbsfn(Subframe subframe) const;

  /// Adds an RNTI or changes its settings; false if there is no room. A change of `un` forgets all HARQ state and what
  /// was still to be sent, and one of mode or category the downlink blocks. Any other change keeps both.
  bool set_connection(const procedures::Connection& connection);
  void remove_connection(Rnti rnti);
  [[nodiscard]] const procedures::Connection* connection(Rnti rnti) const;
  [[nodiscard]] const procedures::Connection* oldest_connection() const;

  /// P_CMAX and the path loss. Absent without power control.
  [[nodiscard]] std::optional<PowerBudget> power_budget() const;

  /// Radio link monitoring (TS 36.213 4.2.1): false from when the PDCCH falls below Q_out until it is above Q_in.
  [[nodiscard]] bool radio_link_is_good() const;

  /// Caps the CQIs that a connection reports, to make its cell send less.
  void limit_cqi(Rnti rnti, int highest);

  /// Whether the SI-RNTI and the P-RNTI are searched for. They are at first.
  void watch_broadcast(bool watch);

  /// Searches for an RA-RNTI from subframe `first` to `last`.
  void watch_random_access(Rnti ra_rnti, Subframe first, Subframe last);

  /// Sends a preamble in a subframe that is not yet prepared. Each attempt after the first is a ramping step stronger.
  void send_preamble(Subframe subframe, const phy::Preamble& preamble, int attempt = 1);

  /// Takes the grant of a random access response heard in `response`, for a connection that is set. Returns Msg3's
  /// subframe, or nothing if the grant is senseless. The connection's `max_uplink_transmissions` limits Msg3 too.
  /// The power loops start again, and so do those of `c_rnti`, the connection that the random access is made for.
  std::optional<Subframe> grant_msg3(Rnti rnti, Subframe response, const procedures::RarGrant& grant,
                                     std::optional<Rnti> c_rnti = {});

  /// Whether `receive` would look at this subframe's samples. If not, it and `decide` may be left out.
  [[nodiscard]] bool listens(Subframe subframe) const;

  /// One subframe of samples, a channel per antenna. Returns what they showed of time and frequency, if anything.
  /// With no turbo iterations an assignment goes unanswered, since a NACK would tell the cell that the channel is bad.
  std::optional<phy::SyncError> receive(Subframe subframe, ConstSignalView samples, phy::SampleTiming timing = {},
                                        DecodingEffort effort = {});

  /// Acts on what `receive` found in this subframe.
  void decide(Subframe subframe, Client& client);

  /// Fixes what is sent in an uplink subframe, or in the UpPTS of a special one.
  void prepare(Subframe subframe, Client& client);

  /// Overwrites one subframe of samples with what was last prepared. False if that is nothing, and they hold anything.
  bool transmit(Subframe subframe, SignalView samples);

  /// In place of transmit(), for sending on another thread while the entity goes on: a copy of what was last prepared,
  /// whose blocks are kept in `blocks`, and the transmitter that suits the cell's present settings.
  void copy_plan(Subframe subframe, UplinkPlan& plan, std::vector<Byte>& blocks) const;
  [[nodiscard]] const std::shared_ptr<UplinkTransmitter>& transmitter() const;

  [[nodiscard]] const UeCounters& counters() const;

  /// For those who watch: what `receive` has left in it holds until the next call of that, or of a setter.
  [[nodiscard]] DownlinkReceiver& receiver();

 private:
  struct Entity;
  std::unique_ptr<Entity> entity_;
};

}  // namespace lte_relay::ue
