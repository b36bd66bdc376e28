// Which radio one side of a node uses, and how it is set up.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace lte_relay::radio {

enum class Kind { uhd, zeromq, file };

/// Between its writes a transmitter is switched off, or sends zeros.
enum class TransmitMode { burst, continuous };

/// The bits of each I and each Q between host and device. Only a B2xx has the last two.
enum class WireFormat { sc16 = 16, sc12 = 12, sc8 = 8 };

/// Sides with the same `device_args` share one device, and must agree on its references.
struct UhdSettings {
  std::string device_args;    ///< As UHD takes them: "type=b200,serial=31A2B3C", or "type=virtual".
  std::vector<int> channels;  ///< The device's channel for each antenna. Empty takes the first free ones.
  double receive_gain_db = 30;
  double transmit_gain_db = 0;  ///< The lowest, so that a forgotten attenuator does the least harm.
  std::string receive_antenna = "RX2";
  std::string transmit_antenna = "TX/RX";
  std::string clock_source = "internal";  ///< The 10 MHz reference: internal, external or gpsdo.
  std::string time_source = "internal";   ///< The PPS: likewise.
  double lo_offset_hz = 0;                ///< Moves the oscillators, and their leakage, off the carrier.
  double transmit_advance_s = 0;          ///< The device's delay from timestamp to antenna and back.
  double transmit_scale_db = 0;           ///< A digital gain, beside the front end's back-off.
  std::optional<double> bandwidth_hz;     ///< Of the analogue filters. By default they pass the sample rate.
  WireFormat wire_format = WireFormat::sc16;
  TransmitMode transmit_mode = TransmitMode::burst;
  double burst_lead_s = 10e-6;      ///< Zeros before each burst, for the RF switches to settle.
  double transmit_lead_s = 400e-6;  ///< How far ahead of the newest received sample a packet leaves.
};

/// What full scale means at the connectors, at the gains that are set.
struct Levels {
  double receive_offset_db = 0;  ///< dBm less dBFS.
  double transmit_offset_db = 0;
  double max_transmit_dbm = 23;
};

/// Addresses such as "tcp://127.0.0.1:2000": one for each antenna, then the same again for each further peer.
/// Empty lists take ports on 127.0.0.1 that join a donor, a relay and one UE.
struct ZeromqSettings {
  std::vector<std::string> transmit_ports;  ///< Bound by us. Every peer is sent the same.
  std::vector<std::string> receive_ports;   ///< Bound by the peers. What they send is summed.
  int peers = 1;                            ///< With 0, the side hears silence and waits for nobody.
  double timeout_s = 30;                    ///< A peer that is silent for this long is lost.

  /// White noise, by the power of a sample. It is added to what each antenna hears, and to what each peer is sent.
  std::optional<double> receive_noise_dbfs;
  std::optional<double> transmit_noise_dbfs;
};

/// Paths of .sigmf-meta files.
struct FileSettings {
  std::string receive;   ///< Empty hears silence, without end.
  std::string transmit;  ///< Empty discards what is sent.
};

struct Settings {
  Kind kind = Kind::uhd;
  /// The carriers, which only UHD needs. A relay's backhaul and a UE take them from the cell that they listen to,
  /// and the access cell from the backhaul.
  std::optional<double> downlink_hz;
  std::optional<double> uplink_hz;       ///< In TDD it is the downlink's.
  std::optional<int> earfcn;             ///< In place of both carriers.
  std::optional<int> uplink_earfcn;      ///< In place of the uplink's.
  std::optional<double> sample_rate_hz;  ///< By default the standard rate of the donor's width, if the radio has it.
  std::optional<double> search_timeout_s = 60;  ///< Of air time, for a node that has never found a cell.
  std::optional<Levels> levels;                 ///< Without them, power is fixed.
  UhdSettings uhd;
  ZeromqSettings zeromq;
  FileSettings file;
};

/// Puts a virtual USRP in the place of each real one.
struct Rehearsal {
  bool enabled = false;
  std::string device_args;                 ///< Added to those of each device.
  std::optional<double> transmit_gain_db;  ///< For each side of a relay whose own is 0.
};

/// The radios of a whole testbed.
struct TestbedSettings {
  Settings donor;
  Settings backhaul;
  Settings access;
  Settings ue;
};

}  // namespace lte_relay::radio
