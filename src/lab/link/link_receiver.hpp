// The two downlink receivers of a link-level test.
#pragma once

#include <memory>

#include "l1/ue/downlink_receiver.hpp"
#include "lab/link/link_channel.hpp"

namespace lte_relay::link_sim {

class LinkReceiver {
 public:
  LinkReceiver() = default;
  LinkReceiver(const LinkReceiver&) = delete;
  LinkReceiver(LinkReceiver&&) = delete;
  LinkReceiver& operator=(const LinkReceiver&) = delete;
  LinkReceiver& operator=(LinkReceiver&&) = delete;
  virtual ~LinkReceiver() = default;

  /// Hears `sent` through the channel. Subframes come in order.
  virtual ue::ReceivedControl receive_control(ue::DownlinkSearch search, ConstSignalView sent) = 0;
  virtual void receive_pdsch(const phy::PdschConfig& pdsch, std::array<coding::SoftBuffer*, max_codewords> buffers) = 0;

  /// The codebook index that it would report now for the case's rank, if it reports any.
  [[nodiscard]] virtual std::optional<int> wanted_precoder() = 0;
};

/// The product's receiver, which finds time and frequency with the product's tracker from `first` on; or with
/// `true_channel`, its later stages behind a perfect estimator. `link` must outlive it.
[[nodiscard]] std::unique_ptr<LinkReceiver> make_link_receiver(const LinkCase& link, double snr_db, std::uint64_t seed,
                                                               Subframe first);

}  // namespace lte_relay::link_sim
