// One link to a cell that holds several connections, each from a random access of its own (TS 36.321 5.1, 5.2).
#pragma once

#include <array>
#include <optional>

#include "upper/cell_link.hpp"
#include "upper/interworking/message.hpp"

namespace lte_relay::interworking {

/// The connections have places 0 to `max_ues` - 1. They leave from one antenna, and so share one timing advance.
class SharedLink final : private ue::Client {
 public:
  /// `link` is idle, and reports to `upper`. Both outlive this.
  SharedLink(upper::CellLink& link, ue::Client& upper);
  SharedLink(const SharedLink&) = delete;
  SharedLink& operator=(const SharedLink&) = delete;

  [[nodiscard]] ue::Ue& entity() { return link_.entity(); }
  [[nodiscard]] const mac::SystemInformation& information() const { return link_.information(); }

  /// Empty unless it is open.
  [[nodiscard]] const std::optional<mac::Attachment>& attachment(int place) const { return attachments_[place]; }
  [[nodiscard]] std::optional<int> place_of(Rnti rnti) const;

  /// Begins a random access, unless another still waits for its response: a subframe has room for one preamble.
  void try_open(int place, const rrc::ConnectionRequest& request);

  /// Not from a callback of the entity.
  void close(int place);

  /// After the link has received a subframe, and before it transmits.
  void tick();

 private:
  void block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) override;
  void fill_block(Rnti rnti, Subframe pusch, std::span<Byte> data) override;
  void power_headroom(Rnti rnti, Subframe pusch, double headroom_db) override;
  void grant_announced(Rnti rnti, Subframe pusch, int size_bytes) override;
  bool wants_sr(Rnti rnti, Subframe subframe) override;
  void uplink_outcome(Rnti rnti, Subframe pusch, ue::UplinkOutcome outcome) override;

  [[nodiscard]] mac::Attachment* find(Rnti rnti);
  [[nodiscard]] const mac::Attachment* first_connected() const;
  void take_response(Rnti ra_rnti, Subframe subframe, std::span<const Byte> data);

  upper::CellLink& link_;
  ue::Client& upper_;
  const mac::Attachment& idle_;
  std::array<std::optional<mac::Attachment>, max_ues> attachments_;
  Ticks advance_{};
  Ticks preamble_advance_{};
  int preamble_subframes_ = 0;  // That are left to send.
};

}  // namespace lte_relay::interworking
