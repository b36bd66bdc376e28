// The world that `sim` builds around the nodes.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace lte_relay {

struct Layout;

/// The frequencies on which a cell sends and listens.
struct CarrierPair {
  double downlink_hz = 2e9;
  double uplink_hz = 2e9;
};

/// A time in which the donor is off. It comes back with no memory and another SFN.
struct Outage {
  double at_s = 0;
  double duration_s = 0;
};

struct SimSettings {
  int ues = 2;         ///< Of each relay. With none, the traffic ends in the relay.
  int direct_ues = 0;  ///< Of the donor.
  double ue_distance_m = 300;

  double snr_db = 30;  ///< On every link, per RE.
  std::optional<double> backhaul_snr_db;
  std::optional<double> access_snr_db;
  std::optional<double> baseline_snr_db;  ///< Takes the relays away: every UE then reaches the donor at this SNR.
  bool multipath = false;                 ///< Static echoes within the cyclic prefix.
  double carrier_error_hz = 0;            ///< Of each relay against the donor, and each UE against its cell.
  double clock_error_ppm = 0;

  /// A fading model of TS 36.101 or 36.116 by name, such as "epa5", on the backhaul and on the access links.
  std::optional<std::string> backhaul_fading;
  std::optional<std::string> access_fading;
  std::vector<double> ue_extra_loss_db;  ///< Of the first UEs' paths, beyond what gives the SNR above.
  double ue_power_error_db = 0;          ///< How much stronger each UE and relay sends than it believes.
  double relay_speed_m_s = 0;            ///< Away from the donor.

  double self_interference_db = 60;  ///< The relay's own transmitters at its receivers, above the wanted signal.
  std::optional<double> transmitter_noise_db = -100;  ///< Against the transmitter's signal; it stays on while blanked.
  std::optional<double> carrier_leakage_db = -90;     ///< Likewise.
  std::optional<int> adc_bits;                        ///< Absent: no quantisation or clipping.
  double adc_headroom_db = 20;                        ///< Full scale above the wanted signal.

  std::optional<double> downlink_mbps;  ///< Offered to each UE. Absent keeps the buffers full.
  std::optional<double> uplink_mbps;
  std::optional<int> burst_bytes;   ///< The offered rates come in bursts of this size. Absent: evenly.
  std::optional<int> packet_bytes;  ///< Of every packet. Absent: their sizes are drawn.
  std::vector<Outage> donor_outages;

  CarrierPair carriers;                  ///< The donor's.
  std::shared_ptr<const Layout> layout;  ///< Places and a link budget, in place of the SNRs above. May be null.
};

}  // namespace lte_relay
