// The blind search for DCIs (TS 36.213 9.1.1, TS 36.216 7.4).
#pragma once

#include <vector>

#include "l1/phy/downlink/pdcch.hpp"
#include "l1/ue/downlink_receiver.hpp"

namespace lte_relay::ue {

/// Gathers the DCIs of one subframe. Owns scratch: one per thread.
class DciSearch {
 public:
  /// What the DCIs are read from.
  struct Heard {
    const phy::CellConfig& config;
    const phy::ResourceGrid& grid;
    const phy::ChannelEstimate& estimate;
    phy::SubframeFormat format;
  };

  DciSearch();

  void begin_subframe();

  /// Searches for the common RNTIs, and for the connections that are not on Un.
  void search_pdcch(const Heard& heard, const phy::ControlRegion& region, const DownlinkSearch& search);

  /// Searches both slots for the Un connection at place `index` of the search.
  void search_rpdcch(const Heard& heard, const DownlinkSearch& search, int index);

  [[nodiscard]] std::span<const ReceivedDci> found() const { return found_; }
  [[nodiscard]] int senseless() const { return senseless_; }

 private:
  struct Space;
  struct Hit;

  void search_space(const Space& space);
  [[nodiscard]] bool still_wanted(const Space& space, procedures::DciFormat format) const;
  [[nodiscard]] bool is_taken(const Space& space, const procedures::Candidate& candidate) const;
  [[nodiscard]] bool has_room_for(const Cell& cell, Rnti rnti, bool grant) const;
  void listen(const Space& space, const procedures::Candidate& candidate);
  bool settle_place(const Space& space, Hit& hit);
  void accept(const Space& space, const Hit& hit);

  phy::DciReceiver receiver_;
  std::array<phy::Re, phy::max_dci_res> res_;
  std::vector<ReceivedDci> found_;
  int senseless_ = 0;
};

}  // namespace lte_relay::ue
