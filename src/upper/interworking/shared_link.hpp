// One link to a cell that holds several connections, each with a MAC of its own (TS 36.321 5.1, 5.2).
#pragma once

#include "upper/cell_link.hpp"
#include "upper/interworking/message.hpp"

namespace lte_relay::interworking {

/// Gives each MAC what the entity reports of its RNTI. They leave from one antenna, and so share one timing advance.
class SharedLink final : private ue::Client {
 public:
  /// `link` is idle, and outlives this.
  explicit SharedLink(upper::CellLink& link);
  SharedLink(const SharedLink&) = delete;
  SharedLink& operator=(const SharedLink&) = delete;

  [[nodiscard]] upper::CellLink& link() { return link_; }

  /// Begins the random access of a MAC that link() has made, unless it has begun already or another still waits for its
  /// response: a subframe has room for one preamble.
  void try_open(mac::UeMac& mac, const mac::CcchSdu& request);

  /// Before the MAC ends, and not from a callback of the entity.
  void close(mac::UeMac& mac);

  /// After the link has received a subframe, and before it transmits.
  void tick();

 private:
  void block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) override;
  void fill_block(Rnti rnti, Subframe pusch, std::span<Byte> data) override;
  void power_headroom(Rnti rnti, Subframe pusch, double headroom_db) override;
  void grant_announced(Rnti rnti, Subframe pusch, int size_bytes) override;
  bool wants_sr(Rnti rnti, Subframe subframe) override;
  ue::UplinkMask uplink_mask(Rnti rnti, Subframe subframe) override;
  void uplink_outcome(Rnti rnti, Subframe pusch, ue::UplinkOutcome outcome) override;

  [[nodiscard]] mac::UeMac* find(Rnti rnti) const;
  [[nodiscard]] const mac::UeMac* first_connected() const;
  void take_response(Rnti ra_rnti, Subframe subframe, std::span<const Byte> data);

  upper::CellLink& link_;
  BoundedVector<mac::UeMac*, max_ues> macs_;
  Ticks advance_{};
  Ticks preamble_advance_{};
  int preamble_subframes_ = 0;  // That are left to send.
};

}  // namespace lte_relay::interworking
