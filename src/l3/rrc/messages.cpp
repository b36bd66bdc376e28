// Written by scripts/asn1/declare.py from the ASN.1 of TS 36.331. Change that script, not this file.
#include "l3/rrc/messages.hpp"

namespace lte_relay::rrc {
namespace {

using namespace per::notation;

// AC-BarringConfig
constexpr Field ac_barring_config_fields[] = {
    {"ac-BarringFactor", enumerated("p00 p05 p10 p15 p20 p25 p30 p40 p50 p60 p70 p75 p80 p85 p90 p95")},
    {"ac-BarringTime", enumerated("s4 s8 s16 s32 s64 s128 s256 s512")},
    {"ac-BarringForSpecialAC", bit_string(5, 5)},
};
constexpr Type ac_barring_config = sequence(ac_barring_config_fields);

// PowerRampingParameters
constexpr Field power_ramping_parameters_fields[] = {
    {"powerRampingStep", enumerated("dB0 dB2 dB4 dB6")},
    {"preambleInitialReceivedTargetPower", enumerated("dBm-120 dBm-118 dBm-116 dBm-114 dBm-112 dBm-110 dBm-108 dBm-106 "
                                                      "dBm-104 dBm-102 dBm-100 dBm-98 dBm-96 dBm-94 dBm-92 dBm-90")},
};
constexpr Type power_ramping_parameters = sequence(power_ramping_parameters_fields);

// PreambleTransMax
constexpr Type preamble_trans_max = enumerated("n3 n4 n5 n6 n7 n8 n10 n20 n50 n100 n200");

// RACH-ConfigCommon
constexpr Field rach_config_common_preamble_info_preambles_group_a_config_fields[] = {
    {"sizeOfRA-PreamblesGroupA", enumerated("n4 n8 n12 n16 n20 n24 n28 n32 n36 n40 n44 n48 n52 n56 n60")},
    {"messageSizeGroupA", enumerated("b56 b144 b208 b256")},
    {"messagePowerOffsetGroupB", enumerated("minusinfinity dB0 dB5 dB8 dB10 dB12 dB15 dB18")},
};
constexpr Field rach_config_common_preamble_info_fields[] = {
    {"numberOfRA-Preambles", enumerated("n4 n8 n12 n16 n20 n24 n28 n32 n36 n40 n44 n48 n52 n56 n60 n64")},
    {"preamblesGroupAConfig", sequence(rach_config_common_preamble_info_preambles_group_a_config_fields, extensible),
     optional},
};
constexpr Field rach_config_common_ra_supervision_info_fields[] = {
    {"preambleTransMax", preamble_trans_max},
    {"ra-ResponseWindowSize", enumerated("sf2 sf3 sf4 sf5 sf6 sf7 sf8 sf10")},
    {"mac-ContentionResolutionTimer", enumerated("sf8 sf16 sf24 sf32 sf40 sf48 sf56 sf64")},
};
constexpr Field rach_config_common_fields[] = {
    {"preambleInfo", sequence(rach_config_common_preamble_info_fields)},
    {"powerRampingParameters", power_ramping_parameters},
    {"ra-SupervisionInfo", sequence(rach_config_common_ra_supervision_info_fields)},
    {"maxHARQ-Msg3Tx", integer(1, 8)},
};
constexpr Type rach_config_common = sequence(rach_config_common_fields, extensible);

// BCCH-Config
constexpr Field bcch_config_fields[] = {
    {"modificationPeriodCoeff", enumerated("n2 n4 n8 n16")},
};
constexpr Type bcch_config = sequence(bcch_config_fields);

// PCCH-Config
constexpr Field pcch_config_fields[] = {
    {"defaultPagingCycle", enumerated("rf32 rf64 rf128 rf256")},
    {"nB", enumerated("fourT twoT oneT halfT quarterT oneEighthT oneSixteenthT oneThirtySecondT")},
};
constexpr Type pcch_config = sequence(pcch_config_fields);

// PRACH-ConfigInfo
constexpr Field prach_config_info_fields[] = {
    {"prach-ConfigIndex", integer(0, 63)},
    {"highSpeedFlag", boolean()},
    {"zeroCorrelationZoneConfig", integer(0, 15)},
    {"prach-FreqOffset", integer(0, 94)},
};
constexpr Type prach_config_info = sequence(prach_config_info_fields);

// PRACH-ConfigSIB
constexpr Field prach_config_sib_fields[] = {
    {"rootSequenceIndex", integer(0, 837)},
    {"prach-ConfigInfo", prach_config_info},
};
constexpr Type prach_config_sib = sequence(prach_config_sib_fields);

// PDSCH-ConfigCommon
constexpr Field pdsch_config_common_fields[] = {
    {"referenceSignalPower", integer(-60, 50)},
    {"p-b", integer(0, 3)},
};
constexpr Type pdsch_config_common = sequence(pdsch_config_common_fields);

// UL-ReferenceSignalsPUSCH
constexpr Field ul_reference_signals_pusch_fields[] = {
    {"groupHoppingEnabled", boolean()},
    {"groupAssignmentPUSCH", integer(0, 29)},
    {"sequenceHoppingEnabled", boolean()},
    {"cyclicShift", integer(0, 7)},
};
constexpr Type ul_reference_signals_pusch = sequence(ul_reference_signals_pusch_fields);

// PUSCH-ConfigCommon
constexpr Field pusch_config_common_pusch_config_basic_fields[] = {
    {"n-SB", integer(1, 4)},
    {"hoppingMode", enumerated("interSubFrame intraAndInterSubFrame")},
    {"pusch-HoppingOffset", integer(0, 98)},
    {"enable64QAM", boolean()},
};
constexpr Field pusch_config_common_fields[] = {
    {"pusch-ConfigBasic", sequence(pusch_config_common_pusch_config_basic_fields)},
    {"ul-ReferenceSignalsPUSCH", ul_reference_signals_pusch},
};
constexpr Type pusch_config_common = sequence(pusch_config_common_fields);

// PUCCH-ConfigCommon
constexpr Field pucch_config_common_fields[] = {
    {"deltaPUCCH-Shift", enumerated("ds1 ds2 ds3")},
    {"nRB-CQI", integer(0, 98)},
    {"nCS-AN", integer(0, 7)},
    {"n1PUCCH-AN", integer(0, 2047)},
};
constexpr Type pucch_config_common = sequence(pucch_config_common_fields);

// SoundingRS-UL-ConfigCommon
constexpr Field sounding_rs_ul_config_common_setup_fields[] = {
    {"srs-BandwidthConfig", enumerated("bw0 bw1 bw2 bw3 bw4 bw5 bw6 bw7")},
    {"srs-SubframeConfig", enumerated("sc0 sc1 sc2 sc3 sc4 sc5 sc6 sc7 sc8 sc9 sc10 sc11 sc12 sc13 sc14 sc15")},
    {"ackNackSRS-SimultaneousTransmission", boolean()},
    {"srs-MaxUpPts", enumerated("true"), optional},
};
constexpr Field sounding_rs_ul_config_common_fields[] = {
    {"release", null()},
    {"setup", sequence(sounding_rs_ul_config_common_setup_fields)},
};
constexpr Type sounding_rs_ul_config_common = choice(sounding_rs_ul_config_common_fields);

// Alpha-r12
constexpr Type alpha_r12 = enumerated("al0 al04 al05 al06 al07 al08 al09 al1");

// DeltaFList-PUCCH
constexpr Field delta_f_list_pucch_fields[] = {
    {"deltaF-PUCCH-Format1", enumerated("deltaF-2 deltaF0 deltaF2")},
    {"deltaF-PUCCH-Format1b", enumerated("deltaF1 deltaF3 deltaF5")},
    {"deltaF-PUCCH-Format2", enumerated("deltaF-2 deltaF0 deltaF1 deltaF2")},
    {"deltaF-PUCCH-Format2a", enumerated("deltaF-2 deltaF0 deltaF2")},
    {"deltaF-PUCCH-Format2b", enumerated("deltaF-2 deltaF0 deltaF2")},
};
constexpr Type delta_f_list_pucch = sequence(delta_f_list_pucch_fields);

// UplinkPowerControlCommon
constexpr Field uplink_power_control_common_fields[] = {
    {"p0-NominalPUSCH", integer(-126, 24)},  {"alpha", alpha_r12},
    {"p0-NominalPUCCH", integer(-127, -96)}, {"deltaFList-PUCCH", delta_f_list_pucch},
    {"deltaPreambleMsg3", integer(-1, 6)},
};
constexpr Type uplink_power_control_common = sequence(uplink_power_control_common_fields);

// UL-CyclicPrefixLength
constexpr Type ul_cyclic_prefix_length = enumerated("len1 len2");

// UplinkPowerControlCommon-v1020
constexpr Field uplink_power_control_common_v1020_fields[] = {
    {"deltaF-PUCCH-Format3-r10", enumerated("deltaF-1 deltaF0 deltaF1 deltaF2 deltaF3 deltaF4 deltaF5 deltaF6")},
    {"deltaF-PUCCH-Format1bCS-r10", enumerated("deltaF1 deltaF2 spare2 spare1")},
};
constexpr Type uplink_power_control_common_v1020 = sequence(uplink_power_control_common_v1020_fields);

// RadioResourceConfigCommonSIB
constexpr Field radio_resource_config_common_sib_fields[] = {
    {"rach-ConfigCommon", rach_config_common},
    {"bcch-Config", bcch_config},
    {"pcch-Config", pcch_config},
    {"prach-Config", prach_config_sib},
    {"pdsch-ConfigCommon", pdsch_config_common},
    {"pusch-ConfigCommon", pusch_config_common},
    {"pucch-ConfigCommon", pucch_config_common},
    {"soundingRS-UL-ConfigCommon", sounding_rs_ul_config_common},
    {"uplinkPowerControlCommon", uplink_power_control_common},
    {"ul-CyclicPrefixLength", ul_cyclic_prefix_length},
    {"uplinkPowerControlCommon-v1020", uplink_power_control_common_v1020, optional, group(1)},
};
constexpr Type radio_resource_config_common_sib = sequence(radio_resource_config_common_sib_fields, extensible);

// UE-TimersAndConstants
constexpr Field ue_timers_and_constants_fields[] = {
    {"t300", enumerated("ms100 ms200 ms300 ms400 ms600 ms1000 ms1500 ms2000")},
    {"t301", enumerated("ms100 ms200 ms300 ms400 ms600 ms1000 ms1500 ms2000")},
    {"t310", enumerated("ms0 ms50 ms100 ms200 ms500 ms1000 ms2000")},
    {"n310", enumerated("n1 n2 n3 n4 n6 n8 n10 n20")},
    {"t311", enumerated("ms1000 ms3000 ms5000 ms10000 ms15000 ms20000 ms30000")},
    {"n311", enumerated("n1 n2 n3 n4 n5 n6 n8 n10")},
};
constexpr Type ue_timers_and_constants = sequence(ue_timers_and_constants_fields, extensible);

// ARFCN-ValueEUTRA
constexpr Type arfcn_value_eutra = integer(0, 65535);

// AdditionalSpectrumEmission
constexpr Type additional_spectrum_emission = integer(1, 32);

// MBSFN-SubframeConfig
constexpr Field mbsfn_subframe_config_subframe_allocation_fields[] = {
    {"oneFrame", bit_string(6, 6)},
    {"fourFrames", bit_string(24, 24)},
};
constexpr Field mbsfn_subframe_config_fields[] = {
    {"radioframeAllocationPeriod", enumerated("n1 n2 n4 n8 n16 n32")},
    {"radioframeAllocationOffset", integer(0, 7)},
    {"subframeAllocation", choice(mbsfn_subframe_config_subframe_allocation_fields)},
};
constexpr Type mbsfn_subframe_config = sequence(mbsfn_subframe_config_fields);

// MBSFN-SubframeConfigList
constexpr Type mbsfn_subframe_config_list = sequence_of(mbsfn_subframe_config, 1, 8);

// TimeAlignmentTimer
constexpr Type time_alignment_timer = enumerated("sf500 sf750 sf1280 sf1920 sf2560 sf5120 sf10240 infinity");

// SystemInformationBlockType2
constexpr Field system_information_block_type2_ac_barring_info_fields[] = {
    {"ac-BarringForEmergency", boolean()},
    {"ac-BarringForMO-Signalling", ac_barring_config, optional},
    {"ac-BarringForMO-Data", ac_barring_config, optional},
};
constexpr Field system_information_block_type2_freq_info_fields[] = {
    {"ul-CarrierFreq", arfcn_value_eutra, optional},
    {"ul-Bandwidth", enumerated("n6 n15 n25 n50 n75 n100"), optional},
    {"additionalSpectrumEmission", additional_spectrum_emission},
};
constexpr Field system_information_block_type2_fields[] = {
    {"ac-BarringInfo", sequence(system_information_block_type2_ac_barring_info_fields), optional},
    {"radioResourceConfigCommon", radio_resource_config_common_sib},
    {"ue-TimersAndConstants", ue_timers_and_constants},
    {"freqInfo", sequence(system_information_block_type2_freq_info_fields)},
    {"mbsfn-SubframeConfigList", mbsfn_subframe_config_list, optional},
    {"timeAlignmentTimerCommon", time_alignment_timer},
    {"lateNonCriticalExtension", octet_string(), optional, addition(1)},
};
constexpr Type system_information_block_type2 = sequence(system_information_block_type2_fields, extensible);

// MobilityStateParameters
constexpr Field mobility_state_parameters_fields[] = {
    {"t-Evaluation", enumerated("s30 s60 s120 s180 s240 spare3 spare2 spare1")},
    {"t-HystNormal", enumerated("s30 s60 s120 s180 s240 spare3 spare2 spare1")},
    {"n-CellChangeMedium", integer(1, 16)},
    {"n-CellChangeHigh", integer(1, 16)},
};
constexpr Type mobility_state_parameters = sequence(mobility_state_parameters_fields);

// ReselectionThreshold
constexpr Type reselection_threshold = integer(0, 31);

// CellReselectionPriority
constexpr Type cell_reselection_priority = integer(0, 7);

// Q-RxLevMin
constexpr Type q_rx_lev_min = integer(-70, -22);

// P-Max
constexpr Type p_max = integer(-30, 33);

// AllowedMeasBandwidth
constexpr Type allowed_meas_bandwidth = enumerated("mbw6 mbw15 mbw25 mbw50 mbw75 mbw100");

// PresenceAntennaPort1
constexpr Type presence_antenna_port1 = boolean();

// NeighCellConfig
constexpr Type neigh_cell_config = bit_string(2, 2);

// T-Reselection
constexpr Type t_reselection = integer(0, 7);

// SpeedStateScaleFactors
constexpr Field speed_state_scale_factors_fields[] = {
    {"sf-Medium", enumerated("oDot25 oDot5 oDot75 lDot0")},
    {"sf-High", enumerated("oDot25 oDot5 oDot75 lDot0")},
};
constexpr Type speed_state_scale_factors = sequence(speed_state_scale_factors_fields);

// ReselectionThresholdQ-r9
constexpr Type reselection_threshold_q_r9 = integer(0, 31);

// Q-QualMin-r9
constexpr Type q_qual_min_r9 = integer(-34, -3);

// SystemInformationBlockType3
constexpr Field
    system_information_block_type3_cell_reselection_info_common_speed_state_reselection_pars_q_hyst_sf_fields[] = {
        {"sf-Medium", enumerated("dB-6 dB-4 dB-2 dB0")},
        {"sf-High", enumerated("dB-6 dB-4 dB-2 dB0")},
};
constexpr Field system_information_block_type3_cell_reselection_info_common_speed_state_reselection_pars_fields[] = {
    {"mobilityStateParameters", mobility_state_parameters},
    {"q-HystSF",
     sequence(
         system_information_block_type3_cell_reselection_info_common_speed_state_reselection_pars_q_hyst_sf_fields)},
};
constexpr Field system_information_block_type3_cell_reselection_info_common_fields[] = {
    {"q-Hyst", enumerated("dB0 dB1 dB2 dB3 dB4 dB5 dB6 dB8 dB10 dB12 dB14 dB16 dB18 dB20 dB22 dB24")},
    {"speedStateReselectionPars",
     sequence(system_information_block_type3_cell_reselection_info_common_speed_state_reselection_pars_fields),
     optional},
};
constexpr Field system_information_block_type3_cell_reselection_serving_freq_info_fields[] = {
    {"s-NonIntraSearch", reselection_threshold, optional},
    {"threshServingLow", reselection_threshold},
    {"cellReselectionPriority", cell_reselection_priority},
};
constexpr Field system_information_block_type3_intra_freq_cell_reselection_info_fields[] = {
    {"q-RxLevMin", q_rx_lev_min},
    {"p-Max", p_max, optional},
    {"s-IntraSearch", reselection_threshold, optional},
    {"allowedMeasBandwidth", allowed_meas_bandwidth, optional},
    {"presenceAntennaPort1", presence_antenna_port1},
    {"neighCellConfig", neigh_cell_config},
    {"t-ReselectionEUTRA", t_reselection},
    {"t-ReselectionEUTRA-SF", speed_state_scale_factors, optional},
};
constexpr Field system_information_block_type3_s_intra_search_v920_fields[] = {
    {"s-IntraSearchP-r9", reselection_threshold},
    {"s-IntraSearchQ-r9", reselection_threshold_q_r9},
};
constexpr Field system_information_block_type3_s_non_intra_search_v920_fields[] = {
    {"s-NonIntraSearchP-r9", reselection_threshold},
    {"s-NonIntraSearchQ-r9", reselection_threshold_q_r9},
};
constexpr Field system_information_block_type3_fields[] = {
    {"cellReselectionInfoCommon", sequence(system_information_block_type3_cell_reselection_info_common_fields)},
    {"cellReselectionServingFreqInfo",
     sequence(system_information_block_type3_cell_reselection_serving_freq_info_fields)},
    {"intraFreqCellReselectionInfo", sequence(system_information_block_type3_intra_freq_cell_reselection_info_fields)},
    {"lateNonCriticalExtension", octet_string(), optional, addition(1)},
    {"s-IntraSearch-v920", sequence(system_information_block_type3_s_intra_search_v920_fields), optional, group(2)},
    {"s-NonIntraSearch-v920", sequence(system_information_block_type3_s_non_intra_search_v920_fields), optional,
     group(2)},
    {"q-QualMin-r9", q_qual_min_r9, optional, group(2)},
    {"threshServingLowQ-r9", reselection_threshold_q_r9, optional, group(2)},
};
constexpr Type system_information_block_type3 = sequence(system_information_block_type3_fields, extensible);

// PhysCellId
constexpr Type phys_cell_id = integer(0, 503);

// Q-OffsetRange
constexpr Type q_offset_range = enumerated(
    "dB-24 dB-22 dB-20 dB-18 dB-16 dB-14 dB-12 dB-10 dB-8 dB-6 dB-5 dB-4 dB-3 dB-2 dB-1 dB0 dB1 dB2 dB3 dB4 dB5 dB6 "
    "dB8 dB10 dB12 dB14 dB16 dB18 dB20 dB22 dB24");

// IntraFreqNeighCellInfo
constexpr Field intra_freq_neigh_cell_info_fields[] = {
    {"physCellId", phys_cell_id},
    {"q-OffsetCell", q_offset_range},
};
constexpr Type intra_freq_neigh_cell_info = sequence(intra_freq_neigh_cell_info_fields, extensible);

// IntraFreqNeighCellList
constexpr Type intra_freq_neigh_cell_list = sequence_of(intra_freq_neigh_cell_info, 1, 16);

// PhysCellIdRange
constexpr Field phys_cell_id_range_fields[] = {
    {"start", phys_cell_id},
    {"range", enumerated("n4 n8 n12 n16 n24 n32 n48 n64 n84 n96 n128 n168 n252 n504 spare2 spare1"), optional},
};
constexpr Type phys_cell_id_range = sequence(phys_cell_id_range_fields);

// IntraFreqExcludedCellList
constexpr Type intra_freq_excluded_cell_list = sequence_of(phys_cell_id_range, 1, 16);

// SystemInformationBlockType4
constexpr Field system_information_block_type4_fields[] = {
    {"intraFreqNeighCellList", intra_freq_neigh_cell_list, optional},
    {"intraFreqExcludedCellList", intra_freq_excluded_cell_list, optional},
    {"csg-PhysCellIdRange", phys_cell_id_range, optional},
    {"lateNonCriticalExtension", octet_string(), optional, addition(1)},
};
constexpr Type system_information_block_type4 = sequence(system_information_block_type4_fields, extensible);

// InterFreqNeighCellInfo
constexpr Type inter_freq_neigh_cell_info = sequence(intra_freq_neigh_cell_info_fields);

// InterFreqNeighCellList
constexpr Type inter_freq_neigh_cell_list = sequence_of(inter_freq_neigh_cell_info, 1, 16);

// InterFreqExcludedCellList
constexpr Type inter_freq_excluded_cell_list = sequence_of(phys_cell_id_range, 1, 16);

// InterFreqCarrierFreqInfo
constexpr Field inter_freq_carrier_freq_info_thresh_x_q_r9_fields[] = {
    {"threshX-HighQ-r9", reselection_threshold_q_r9},
    {"threshX-LowQ-r9", reselection_threshold_q_r9},
};
constexpr Field inter_freq_carrier_freq_info_fields[] = {
    {"dl-CarrierFreq", arfcn_value_eutra},
    {"q-RxLevMin", q_rx_lev_min},
    {"p-Max", p_max, optional},
    {"t-ReselectionEUTRA", t_reselection},
    {"t-ReselectionEUTRA-SF", speed_state_scale_factors, optional},
    {"threshX-High", reselection_threshold},
    {"threshX-Low", reselection_threshold},
    {"allowedMeasBandwidth", allowed_meas_bandwidth},
    {"presenceAntennaPort1", presence_antenna_port1},
    {"cellReselectionPriority", cell_reselection_priority, optional},
    {"neighCellConfig", neigh_cell_config},
    {"q-OffsetFreq", q_offset_range, optional},
    {"interFreqNeighCellList", inter_freq_neigh_cell_list, optional},
    {"interFreqExcludedCellList", inter_freq_excluded_cell_list, optional},
    {"q-QualMin-r9", q_qual_min_r9, optional, group(1)},
    {"threshX-Q-r9", sequence(inter_freq_carrier_freq_info_thresh_x_q_r9_fields), optional, group(1)},
};
constexpr Type inter_freq_carrier_freq_info = sequence(inter_freq_carrier_freq_info_fields, extensible);

// InterFreqCarrierFreqList
constexpr Type inter_freq_carrier_freq_list = sequence_of(inter_freq_carrier_freq_info, 1, 8);

// SystemInformationBlockType5
constexpr Field system_information_block_type5_fields[] = {
    {"interFreqCarrierFreqList", inter_freq_carrier_freq_list},
    {"lateNonCriticalExtension", octet_string(), optional, addition(1)},
};
constexpr Type system_information_block_type5 = sequence(system_information_block_type5_fields, extensible);

// ARFCN-ValueUTRA
constexpr Type arfcn_value_utra = integer(0, 16383);

// CarrierFreqUTRA-FDD
constexpr Field carrier_freq_utra_fdd_fields[] = {
    {"carrierFreq", arfcn_value_utra},
    {"cellReselectionPriority", cell_reselection_priority, optional},
    {"threshX-High", reselection_threshold},
    {"threshX-Low", reselection_threshold},
    {"q-RxLevMin", integer(-60, -13)},
    {"p-MaxUTRA", integer(-50, 33)},
    {"q-QualMin", integer(-24, 0)},
    {"threshX-Q-r9", sequence(inter_freq_carrier_freq_info_thresh_x_q_r9_fields), optional, group(1)},
};
constexpr Type carrier_freq_utra_fdd = sequence(carrier_freq_utra_fdd_fields, extensible);

// CarrierFreqListUTRA-FDD
constexpr Type carrier_freq_list_utra_fdd = sequence_of(carrier_freq_utra_fdd, 1, 16);

// CarrierFreqUTRA-TDD
constexpr Field carrier_freq_utra_tdd_fields[] = {
    {"carrierFreq", arfcn_value_utra},       {"cellReselectionPriority", cell_reselection_priority, optional},
    {"threshX-High", reselection_threshold}, {"threshX-Low", reselection_threshold},
    {"q-RxLevMin", integer(-60, -13)},       {"p-MaxUTRA", integer(-50, 33)},
};
constexpr Type carrier_freq_utra_tdd = sequence(carrier_freq_utra_tdd_fields, extensible);

// CarrierFreqListUTRA-TDD
constexpr Type carrier_freq_list_utra_tdd = sequence_of(carrier_freq_utra_tdd, 1, 16);

// SystemInformationBlockType6
constexpr Field system_information_block_type6_fields[] = {
    {"carrierFreqListUTRA-FDD", carrier_freq_list_utra_fdd, optional},
    {"carrierFreqListUTRA-TDD", carrier_freq_list_utra_tdd, optional},
    {"t-ReselectionUTRA", t_reselection},
    {"t-ReselectionUTRA-SF", speed_state_scale_factors, optional},
    {"lateNonCriticalExtension", octet_string(), optional, addition(1)},
};
constexpr Type system_information_block_type6 = sequence(system_information_block_type6_fields, extensible);

// ARFCN-ValueGERAN
constexpr Type arfcn_value_geran = integer(0, 1023);

// BandIndicatorGERAN
constexpr Type band_indicator_geran = enumerated("dcs1800 pcs1900");

// ExplicitListOfARFCNs
constexpr Type explicit_list_of_arfc_ns = sequence_of(arfcn_value_geran, 0, 31);

// CarrierFreqsGERAN
constexpr Field carrier_freqs_geran_following_arfc_ns_equally_spaced_arfc_ns_fields[] = {
    {"arfcn-Spacing", integer(1, 8)},
    {"numberOfFollowingARFCNs", integer(0, 31)},
};
constexpr Field carrier_freqs_geran_following_arfc_ns_fields[] = {
    {"explicitListOfARFCNs", explicit_list_of_arfc_ns},
    {"equallySpacedARFCNs", sequence(carrier_freqs_geran_following_arfc_ns_equally_spaced_arfc_ns_fields)},
    {"variableBitMapOfARFCNs", octet_string(1, 16)},
};
constexpr Field carrier_freqs_geran_fields[] = {
    {"startingARFCN", arfcn_value_geran},
    {"bandIndicator", band_indicator_geran},
    {"followingARFCNs", choice(carrier_freqs_geran_following_arfc_ns_fields)},
};
constexpr Type carrier_freqs_geran = sequence(carrier_freqs_geran_fields);

// CarrierFreqsInfoGERAN
constexpr Field carrier_freqs_info_geran_common_info_fields[] = {
    {"cellReselectionPriority", cell_reselection_priority, optional},
    {"ncc-Permitted", bit_string(8, 8)},
    {"q-RxLevMin", integer(0, 45)},
    {"p-MaxGERAN", integer(0, 39), optional},
    {"threshX-High", reselection_threshold},
    {"threshX-Low", reselection_threshold},
};
constexpr Field carrier_freqs_info_geran_fields[] = {
    {"carrierFreqs", carrier_freqs_geran},
    {"commonInfo", sequence(carrier_freqs_info_geran_common_info_fields)},
};
constexpr Type carrier_freqs_info_geran = sequence(carrier_freqs_info_geran_fields, extensible);

// CarrierFreqsInfoListGERAN
constexpr Type carrier_freqs_info_list_geran = sequence_of(carrier_freqs_info_geran, 1, 16);

// SystemInformationBlockType7
constexpr Field system_information_block_type7_fields[] = {
    {"t-ReselectionGERAN", t_reselection},
    {"t-ReselectionGERAN-SF", speed_state_scale_factors, optional},
    {"carrierFreqsInfoList", carrier_freqs_info_list_geran, optional},
    {"lateNonCriticalExtension", octet_string(), optional, addition(1)},
};
constexpr Type system_information_block_type7 = sequence(system_information_block_type7_fields, extensible);

// SystemTimeInfoCDMA2000
constexpr Field system_time_info_cdma2000_cdma_system_time_fields[] = {
    {"synchronousSystemTime", bit_string(39, 39)},
    {"asynchronousSystemTime", bit_string(49, 49)},
};
constexpr Field system_time_info_cdma2000_fields[] = {
    {"cdma-EUTRA-Synchronisation", boolean()},
    {"cdma-SystemTime", choice(system_time_info_cdma2000_cdma_system_time_fields)},
};
constexpr Type system_time_info_cdma2000 = sequence(system_time_info_cdma2000_fields);

// PreRegistrationZoneIdHRPD
constexpr Type pre_registration_zone_id_hrpd = integer(0, 255);

// SecondaryPreRegistrationZoneIdListHRPD
constexpr Type secondary_pre_registration_zone_id_list_hrpd = sequence_of(pre_registration_zone_id_hrpd, 1, 2);

// PreRegistrationInfoHRPD
constexpr Field pre_registration_info_hrpd_fields[] = {
    {"preRegistrationAllowed", boolean()},
    {"preRegistrationZoneId", pre_registration_zone_id_hrpd, optional},
    {"secondaryPreRegistrationZoneIdList", secondary_pre_registration_zone_id_list_hrpd, optional},
};
constexpr Type pre_registration_info_hrpd = sequence(pre_registration_info_hrpd_fields);

// BandclassCDMA2000
constexpr Type bandclass_cdma2000 = enumerated(
    "bc0 bc1 bc2 bc3 bc4 bc5 bc6 bc7 bc8 bc9 bc10 bc11 bc12 bc13 bc14 bc15 bc16 bc17 bc18-v9a0 bc19-v9a0 bc20-v9a0 "
    "bc21-v9a0 spare10 spare9 spare8 spare7 spare6 spare5 spare4 spare3 spare2 spare1 ...");

// BandClassInfoCDMA2000
constexpr Field band_class_info_cdma2000_fields[] = {
    {"bandClass", bandclass_cdma2000},
    {"cellReselectionPriority", cell_reselection_priority, optional},
    {"threshX-High", integer(0, 63)},
    {"threshX-Low", integer(0, 63)},
};
constexpr Type band_class_info_cdma2000 = sequence(band_class_info_cdma2000_fields, extensible);

// BandClassListCDMA2000
constexpr Type band_class_list_cdma2000 = sequence_of(band_class_info_cdma2000, 1, 32);

// ARFCN-ValueCDMA2000
constexpr Type arfcn_value_cdma2000 = integer(0, 2047);

// PhysCellIdCDMA2000
constexpr Type phys_cell_id_cdma2000 = integer(0, 511);

// PhysCellIdListCDMA2000
constexpr Type phys_cell_id_list_cdma2000 = sequence_of(phys_cell_id_cdma2000, 1, 16);

// NeighCellsPerBandclassCDMA2000
constexpr Field neigh_cells_per_bandclass_cdma2000_fields[] = {
    {"arfcn", arfcn_value_cdma2000},
    {"physCellIdList", phys_cell_id_list_cdma2000},
};
constexpr Type neigh_cells_per_bandclass_cdma2000 = sequence(neigh_cells_per_bandclass_cdma2000_fields);

// NeighCellsPerBandclassListCDMA2000
constexpr Type neigh_cells_per_bandclass_list_cdma2000 = sequence_of(neigh_cells_per_bandclass_cdma2000, 1, 16);

// NeighCellCDMA2000
constexpr Field neigh_cell_cdma2000_fields[] = {
    {"bandClass", bandclass_cdma2000},
    {"neighCellsPerFreqList", neigh_cells_per_bandclass_list_cdma2000},
};
constexpr Type neigh_cell_cdma2000 = sequence(neigh_cell_cdma2000_fields);

// NeighCellListCDMA2000
constexpr Type neigh_cell_list_cdma2000 = sequence_of(neigh_cell_cdma2000, 1, 16);

// CellReselectionParametersCDMA2000
constexpr Field cell_reselection_parameters_cdma2000_fields[] = {
    {"bandClassList", band_class_list_cdma2000},
    {"neighCellList", neigh_cell_list_cdma2000},
    {"t-ReselectionCDMA2000", t_reselection},
    {"t-ReselectionCDMA2000-SF", speed_state_scale_factors, optional},
};
constexpr Type cell_reselection_parameters_cdma2000 = sequence(cell_reselection_parameters_cdma2000_fields);

// CSFB-RegistrationParam1XRTT
constexpr Field csfb_registration_param1_xrtt_fields[] = {
    {"sid", bit_string(15, 15)},
    {"nid", bit_string(16, 16)},
    {"multipleSID", boolean()},
    {"multipleNID", boolean()},
    {"homeReg", boolean()},
    {"foreignSIDReg", boolean()},
    {"foreignNIDReg", boolean()},
    {"parameterReg", boolean()},
    {"powerUpReg", boolean()},
    {"registrationPeriod", bit_string(7, 7)},
    {"registrationZone", bit_string(12, 12)},
    {"totalZone", bit_string(3, 3)},
    {"zoneTimer", bit_string(3, 3)},
};
constexpr Type csfb_registration_param1_xrtt = sequence(csfb_registration_param1_xrtt_fields);

// PhysCellIdListCDMA2000-v920
constexpr Type phys_cell_id_list_cdma2000_v920 = sequence_of(phys_cell_id_cdma2000, 0, 24);

// NeighCellsPerBandclassCDMA2000-v920
constexpr Field neigh_cells_per_bandclass_cdma2000_v920_fields[] = {
    {"physCellIdList-v920", phys_cell_id_list_cdma2000_v920},
};
constexpr Type neigh_cells_per_bandclass_cdma2000_v920 = sequence(neigh_cells_per_bandclass_cdma2000_v920_fields);

// NeighCellsPerBandclassListCDMA2000-v920
constexpr Type neigh_cells_per_bandclass_list_cdma2000_v920 =
    sequence_of(neigh_cells_per_bandclass_cdma2000_v920, 1, 16);

// NeighCellCDMA2000-v920
constexpr Field neigh_cell_cdma2000_v920_fields[] = {
    {"neighCellsPerFreqList-v920", neigh_cells_per_bandclass_list_cdma2000_v920},
};
constexpr Type neigh_cell_cdma2000_v920 = sequence(neigh_cell_cdma2000_v920_fields);

// NeighCellListCDMA2000-v920
constexpr Type neigh_cell_list_cdma2000_v920 = sequence_of(neigh_cell_cdma2000_v920, 1, 16);

// CellReselectionParametersCDMA2000-v920
constexpr Field cell_reselection_parameters_cdma2000_v920_fields[] = {
    {"neighCellList-v920", neigh_cell_list_cdma2000_v920},
};
constexpr Type cell_reselection_parameters_cdma2000_v920 = sequence(cell_reselection_parameters_cdma2000_v920_fields);

// CSFB-RegistrationParam1XRTT-v920
constexpr Field csfb_registration_param1_xrtt_v920_fields[] = {
    {"powerDownReg-r9", enumerated("true")},
};
constexpr Type csfb_registration_param1_xrtt_v920 = sequence(csfb_registration_param1_xrtt_v920_fields);

// AC-BarringConfig1XRTT-r9
constexpr Field ac_barring_config1_xrtt_r9_fields[] = {
    {"ac-Barring0to9-r9", integer(0, 63)}, {"ac-Barring10-r9", integer(0, 7)},  {"ac-Barring11-r9", integer(0, 7)},
    {"ac-Barring12-r9", integer(0, 7)},    {"ac-Barring13-r9", integer(0, 7)},  {"ac-Barring14-r9", integer(0, 7)},
    {"ac-Barring15-r9", integer(0, 7)},    {"ac-BarringMsg-r9", integer(0, 7)}, {"ac-BarringReg-r9", integer(0, 7)},
    {"ac-BarringEmg-r9", integer(0, 7)},
};
constexpr Type ac_barring_config1_xrtt_r9 = sequence(ac_barring_config1_xrtt_r9_fields);

// SystemInformationBlockType8
constexpr Field system_information_block_type8_parameters_hrpd_fields[] = {
    {"preRegistrationInfoHRPD", pre_registration_info_hrpd},
    {"cellReselectionParametersHRPD", cell_reselection_parameters_cdma2000, optional},
};
constexpr Field system_information_block_type8_parameters1_xrtt_fields[] = {
    {"csfb-RegistrationParam1XRTT", csfb_registration_param1_xrtt, optional},
    {"longCodeState1XRTT", bit_string(42, 42), optional},
    {"cellReselectionParameters1XRTT", cell_reselection_parameters_cdma2000, optional},
};
constexpr Field system_information_block_type8_fields[] = {
    {"systemTimeInfo", system_time_info_cdma2000, optional},
    {"searchWindowSize", integer(0, 15), optional},
    {"parametersHRPD", sequence(system_information_block_type8_parameters_hrpd_fields), optional},
    {"parameters1XRTT", sequence(system_information_block_type8_parameters1_xrtt_fields), optional},
    {"lateNonCriticalExtension", octet_string(), optional, addition(1)},
    {"csfb-SupportForDualRxUEs-r9", boolean(), optional, group(2)},
    {"cellReselectionParametersHRPD-v920", cell_reselection_parameters_cdma2000_v920, optional, group(2)},
    {"cellReselectionParameters1XRTT-v920", cell_reselection_parameters_cdma2000_v920, optional, group(2)},
    {"csfb-RegistrationParam1XRTT-v920", csfb_registration_param1_xrtt_v920, optional, group(2)},
    {"ac-BarringConfig1XRTT-r9", ac_barring_config1_xrtt_r9, optional, group(2)},
    {"csfb-DualRxTxSupport-r10", enumerated("true"), optional, group(3)},
};
constexpr Type system_information_block_type8 = sequence(system_information_block_type8_fields, extensible);

// SystemInformationBlockType9
constexpr Field system_information_block_type9_fields[] = {
    {"hnb-Name", octet_string(1, 48), optional},
    {"lateNonCriticalExtension", octet_string(), optional, addition(1)},
};
constexpr Type system_information_block_type9 = sequence(system_information_block_type9_fields, extensible);

// SystemInformationBlockType10
constexpr Field system_information_block_type10_fields[] = {
    {"messageIdentifier", bit_string(16, 16)},
    {"serialNumber", bit_string(16, 16)},
    {"warningType", octet_string(2, 2)},
    {"dummy", octet_string(50, 50), optional},
    {"lateNonCriticalExtension", octet_string(), optional, addition(1)},
};
constexpr Type system_information_block_type10 = sequence(system_information_block_type10_fields, extensible);

// SystemInformationBlockType11
constexpr Field system_information_block_type11_fields[] = {
    {"messageIdentifier", bit_string(16, 16)},
    {"serialNumber", bit_string(16, 16)},
    {"warningMessageSegmentType", enumerated("notLastSegment lastSegment")},
    {"warningMessageSegmentNumber", integer(0, 63)},
    {"warningMessageSegment", octet_string()},
    {"dataCodingScheme", octet_string(1, 1), optional},
    {"lateNonCriticalExtension", octet_string(), optional, addition(1)},
};
constexpr Type system_information_block_type11 = sequence(system_information_block_type11_fields, extensible);

// SystemInformationBlockType12-r9
constexpr Field system_information_block_type12_r9_fields[] = {
    {"messageIdentifier-r9", bit_string(16, 16)},
    {"serialNumber-r9", bit_string(16, 16)},
    {"warningMessageSegmentType-r9", enumerated("notLastSegment lastSegment")},
    {"warningMessageSegmentNumber-r9", integer(0, 63)},
    {"warningMessageSegment-r9", octet_string()},
    {"dataCodingScheme-r9", octet_string(1, 1), optional},
    {"lateNonCriticalExtension", octet_string(), optional},
};
constexpr Type system_information_block_type12_r9 = sequence(system_information_block_type12_r9_fields, extensible);

// MBSFN-AreaId-r12
constexpr Type mbsfn_area_id_r12 = integer(0, 255);

// MBSFN-AreaInfo-r9
constexpr Field mbsfn_area_info_r9_mcch_config_r9_fields[] = {
    {"mcch-RepetitionPeriod-r9", enumerated("rf32 rf64 rf128 rf256")},
    {"mcch-Offset-r9", integer(0, 10)},
    {"mcch-ModificationPeriod-r9", enumerated("rf512 rf1024")},
    {"sf-AllocInfo-r9", bit_string(6, 6)},
    {"signallingMCS-r9", enumerated("n2 n7 n13 n19")},
};
constexpr Field mbsfn_area_info_r9_fields[] = {
    {"mbsfn-AreaId-r9", mbsfn_area_id_r12},
    {"non-MBSFNregionLength", enumerated("s1 s2")},
    {"notificationIndicator-r9", integer(0, 7)},
    {"mcch-Config-r9", sequence(mbsfn_area_info_r9_mcch_config_r9_fields)},
};
constexpr Type mbsfn_area_info_r9 = sequence(mbsfn_area_info_r9_fields, extensible);

// MBSFN-AreaInfoList-r9
constexpr Type mbsfn_area_info_list_r9 = sequence_of(mbsfn_area_info_r9, 1, 8);

// MBMS-NotificationConfig-r9
constexpr Field mbms_notification_config_r9_fields[] = {
    {"notificationRepetitionCoeff-r9", enumerated("n2 n4")},
    {"notificationOffset-r9", integer(0, 10)},
    {"notificationSF-Index-r9", integer(1, 6)},
};
constexpr Type mbms_notification_config_r9 = sequence(mbms_notification_config_r9_fields);

// SystemInformationBlockType13-r9
constexpr Field system_information_block_type13_r9_fields[] = {
    {"mbsfn-AreaInfoList-r9", mbsfn_area_info_list_r9},
    {"notificationConfig-r9", mbms_notification_config_r9},
    {"lateNonCriticalExtension", octet_string(), optional},
};
constexpr Type system_information_block_type13_r9 = sequence(system_information_block_type13_r9_fields, extensible);

// SystemInformation-v8a0-IEs
constexpr Field system_information_v8a0_ies_fields[] = {
    {"lateNonCriticalExtension", octet_string(), optional},
    {"nonCriticalExtension", sequence({}), optional},
};
constexpr Type system_information_v8a0_ies = sequence(system_information_v8a0_ies_fields);

// SystemInformation-r8-IEs
constexpr Field system_information_r8_ies_sib_type_and_info_element_fields[] = {
    {"sib2", system_information_block_type2},
    {"sib3", system_information_block_type3},
    {"sib4", system_information_block_type4},
    {"sib5", system_information_block_type5},
    {"sib6", system_information_block_type6},
    {"sib7", system_information_block_type7},
    {"sib8", system_information_block_type8},
    {"sib9", system_information_block_type9},
    {"sib10", system_information_block_type10},
    {"sib11", system_information_block_type11},
    {"sib12-v920", system_information_block_type12_r9, required, addition(1)},
    {"sib13-v920", system_information_block_type13_r9, required, addition(2)},
};
constexpr Type system_information_r8_ies_sib_type_and_info_element =
    choice(system_information_r8_ies_sib_type_and_info_element_fields, extensible);
constexpr Field system_information_r8_ies_fields[] = {
    {"sib-TypeAndInfo", sequence_of(system_information_r8_ies_sib_type_and_info_element, 1, 32)},
    {"nonCriticalExtension", system_information_v8a0_ies, optional},
};
constexpr Type system_information_r8_ies = sequence(system_information_r8_ies_fields);

// SystemInformation
constexpr Field system_information_critical_extensions_fields[] = {
    {"systemInformation-r8", system_information_r8_ies},
    {"criticalExtensionsFuture-r15", sequence({})},
};
constexpr Field system_information_fields[] = {
    {"criticalExtensions", choice(system_information_critical_extensions_fields)},
};
constexpr Type system_information = sequence(system_information_fields);

// MCC-MNC-Digit
constexpr Type mcc_mnc_digit = integer(0, 9);

// MCC
constexpr Type mcc = sequence_of(mcc_mnc_digit, 3, 3);

// MNC
constexpr Type mnc = sequence_of(mcc_mnc_digit, 2, 3);

// PLMN-Identity
constexpr Field plmn_identity_fields[] = {
    {"mcc", mcc, optional},
    {"mnc", mnc},
};
constexpr Type plmn_identity = sequence(plmn_identity_fields);

// PLMN-IdentityInfo
constexpr Field plmn_identity_info_fields[] = {
    {"plmn-Identity", plmn_identity},
    {"cellReservedForOperatorUse", enumerated("reserved notReserved")},
};
constexpr Type plmn_identity_info = sequence(plmn_identity_info_fields);

// PLMN-IdentityList
constexpr Type plmn_identity_list = sequence_of(plmn_identity_info, 1, 6);

// TrackingAreaCode
constexpr Type tracking_area_code = bit_string(16, 16);

// CellIdentity
constexpr Type cell_identity = bit_string(28, 28);

// CSG-Identity
constexpr Type csg_identity = bit_string(27, 27);

// FreqBandIndicator
constexpr Type freq_band_indicator = integer(1, 64);

// SI-Periodicity-r12
constexpr Type si_periodicity_r12 = enumerated("rf8 rf16 rf32 rf64 rf128 rf256 rf512");

// SIB-Type
constexpr Type sib_type = enumerated(
    "sibType3 sibType4 sibType5 sibType6 sibType7 sibType8 sibType9 sibType10 sibType11 sibType12-v920 sibType13-v920 "
    "sibType14-v1130 sibType15-v1130 sibType16-v1130 sibType17-v1250 sibType18-v1250 ...");

// SIB-MappingInfo
constexpr Type sib_mapping_info = sequence_of(sib_type, 0, 31);

// SchedulingInfo
constexpr Field scheduling_info_fields[] = {
    {"si-Periodicity", si_periodicity_r12},
    {"sib-MappingInfo", sib_mapping_info},
};
constexpr Type scheduling_info = sequence(scheduling_info_fields);

// SchedulingInfoList
constexpr Type scheduling_info_list = sequence_of(scheduling_info, 1, 32);

// TDD-Config
constexpr Field tdd_config_fields[] = {
    {"subframeAssignment", enumerated("sa0 sa1 sa2 sa3 sa4 sa5 sa6")},
    {"specialSubframePatterns", enumerated("ssp0 ssp1 ssp2 ssp3 ssp4 ssp5 ssp6 ssp7 ssp8")},
};
constexpr Type tdd_config = sequence(tdd_config_fields);

// CellSelectionInfo-v920
constexpr Field cell_selection_info_v920_fields[] = {
    {"q-QualMin-r9", q_qual_min_r9},
    {"q-QualMinOffset-r9", integer(1, 8), optional},
};
constexpr Type cell_selection_info_v920 = sequence(cell_selection_info_v920_fields);

// SystemInformationBlockType1-v920-IEs
constexpr Field system_information_block_type1_v920_ies_fields[] = {
    {"ims-EmergencySupport-r9", enumerated("true"), optional},
    {"cellSelectionInfo-v920", cell_selection_info_v920, optional},
    {"nonCriticalExtension", sequence({}), optional},
};
constexpr Type system_information_block_type1_v920_ies = sequence(system_information_block_type1_v920_ies_fields);

// SystemInformationBlockType1-v890-IEs
constexpr Field system_information_block_type1_v890_ies_fields[] = {
    {"lateNonCriticalExtension", octet_string(), optional},
    {"nonCriticalExtension", system_information_block_type1_v920_ies, optional},
};
constexpr Type system_information_block_type1_v890_ies = sequence(system_information_block_type1_v890_ies_fields);

// SystemInformationBlockType1
constexpr Field system_information_block_type1_definition_cell_access_related_info_fields[] = {
    {"plmn-IdentityList", plmn_identity_list},
    {"trackingAreaCode", tracking_area_code},
    {"cellIdentity", cell_identity},
    {"cellBarred", enumerated("barred notBarred")},
    {"intraFreqReselection", enumerated("allowed notAllowed")},
    {"csg-Indication", boolean()},
    {"csg-Identity", csg_identity, optional},
};
constexpr Field system_information_block_type1_definition_cell_selection_info_fields[] = {
    {"q-RxLevMin", q_rx_lev_min},
    {"q-RxLevMinOffset", integer(1, 8), optional},
};
constexpr Field system_information_block_type1_definition_fields[] = {
    {"cellAccessRelatedInfo", sequence(system_information_block_type1_definition_cell_access_related_info_fields)},
    {"cellSelectionInfo", sequence(system_information_block_type1_definition_cell_selection_info_fields)},
    {"p-Max", p_max, optional},
    {"freqBandIndicator", freq_band_indicator},
    {"schedulingInfoList", scheduling_info_list},
    {"tdd-Config", tdd_config, optional},
    {"si-WindowLength", enumerated("ms1 ms2 ms5 ms10 ms15 ms20 ms40")},
    {"systemInfoValueTag", integer(0, 31)},
    {"nonCriticalExtension", system_information_block_type1_v890_ies, optional},
};
constexpr Type system_information_block_type1_definition = sequence(system_information_block_type1_definition_fields);

// BCCH-DL-SCH-MessageType
constexpr Field bcch_dl_sch_message_type_c1_fields[] = {
    {"systemInformation", system_information},
    {"systemInformationBlockType1", system_information_block_type1_definition},
};
constexpr Field bcch_dl_sch_message_type_fields[] = {
    {"c1", choice(bcch_dl_sch_message_type_c1_fields)},
    {"messageClassExtension", sequence({})},
};
constexpr Type bcch_dl_sch_message_type = choice(bcch_dl_sch_message_type_fields);

// BCCH-DL-SCH-Message
constexpr Field bcch_dl_sch_message_definition_fields[] = {
    {"message", bcch_dl_sch_message_type},
};
constexpr Type bcch_dl_sch_message_definition = sequence(bcch_dl_sch_message_definition_fields);

// MMEC
constexpr Type mmec = bit_string(8, 8);

// S-TMSI
constexpr Field s_tmsi_fields[] = {
    {"mmec", mmec},
    {"m-TMSI", bit_string(32, 32)},
};
constexpr Type s_tmsi = sequence(s_tmsi_fields);

// IMSI-Digit
constexpr Type imsi_digit = integer(0, 9);

// IMSI
constexpr Type imsi = sequence_of(imsi_digit, 6, 21);

// PagingUE-Identity
constexpr Field paging_ue_identity_fields[] = {
    {"s-TMSI", s_tmsi},
    {"imsi", imsi},
};
constexpr Type paging_ue_identity = choice(paging_ue_identity_fields, extensible);

// PagingRecord
constexpr Field paging_record_fields[] = {
    {"ue-Identity", paging_ue_identity},
    {"cn-Domain", enumerated("ps cs")},
};
constexpr Type paging_record = sequence(paging_record_fields, extensible);

// PagingRecordList
constexpr Type paging_record_list = sequence_of(paging_record, 1, 16);

// Paging-v920-IEs
constexpr Field paging_v920_ies_fields[] = {
    {"cmas-Indication-r9", enumerated("true"), optional},
    {"nonCriticalExtension", sequence({}), optional},
};
constexpr Type paging_v920_ies = sequence(paging_v920_ies_fields);

// Paging-v890-IEs
constexpr Field paging_v890_ies_fields[] = {
    {"lateNonCriticalExtension", octet_string(), optional},
    {"nonCriticalExtension", paging_v920_ies, optional},
};
constexpr Type paging_v890_ies = sequence(paging_v890_ies_fields);

// Paging
constexpr Field paging_fields[] = {
    {"pagingRecordList", paging_record_list, optional},
    {"systemInfoModification", enumerated("true"), optional},
    {"etws-Indication", enumerated("true"), optional},
    {"nonCriticalExtension", paging_v890_ies, optional},
};
constexpr Type paging = sequence(paging_fields);

// PCCH-MessageType
constexpr Field pcch_message_type_c1_fields[] = {
    {"paging", paging},
};
constexpr Field pcch_message_type_fields[] = {
    {"c1", choice(pcch_message_type_c1_fields)},
    {"messageClassExtension", sequence({})},
};
constexpr Type pcch_message_type = choice(pcch_message_type_fields);

// PCCH-Message
constexpr Field pcch_message_definition_fields[] = {
    {"message", pcch_message_type},
};
constexpr Type pcch_message_definition = sequence(pcch_message_definition_fields);

// RRC-TransactionIdentifier
constexpr Type rrc_transaction_identifier = integer(0, 3);

// T-PollRetransmit
constexpr Type t_poll_retransmit = enumerated(
    "ms5 ms10 ms15 ms20 ms25 ms30 ms35 ms40 ms45 ms50 ms55 ms60 ms65 ms70 ms75 ms80 ms85 ms90 ms95 ms100 ms105 ms110 "
    "ms115 ms120 ms125 ms130 ms135 ms140 ms145 ms150 ms155 ms160 ms165 ms170 ms175 ms180 ms185 ms190 ms195 ms200 ms205 "
    "ms210 ms215 ms220 ms225 ms230 ms235 ms240 ms245 ms250 ms300 ms350 ms400 ms450 ms500 ms800-v1310 ms1000-v1310 "
    "ms2000-v1310 ms4000-v1310 spare5 spare4 spare3 spare2 spare1");

// PollPDU
constexpr Type poll_pdu = enumerated("p4 p8 p16 p32 p64 p128 p256 pInfinity");

// PollByte
constexpr Type poll_byte = enumerated(
    "kB25 kB50 kB75 kB100 kB125 kB250 kB375 kB500 kB750 kB1000 kB1250 kB1500 kB2000 kB3000 kBinfinity spare1");

// UL-AM-RLC
constexpr Field ul_am_rlc_fields[] = {
    {"t-PollRetransmit", t_poll_retransmit},
    {"pollPDU", poll_pdu},
    {"pollByte", poll_byte},
    {"maxRetxThreshold", enumerated("t1 t2 t3 t4 t6 t8 t16 t32")},
};
constexpr Type ul_am_rlc = sequence(ul_am_rlc_fields);

// T-Reordering
constexpr Type t_reordering = enumerated(
    "ms0 ms5 ms10 ms15 ms20 ms25 ms30 ms35 ms40 ms45 ms50 ms55 ms60 ms65 ms70 ms75 ms80 ms85 ms90 ms95 ms100 ms110 "
    "ms120 ms130 ms140 ms150 ms160 ms170 ms180 ms190 ms200 ms1600-v1310");

// T-StatusProhibit
constexpr Type t_status_prohibit = enumerated(
    "ms0 ms5 ms10 ms15 ms20 ms25 ms30 ms35 ms40 ms45 ms50 ms55 ms60 ms65 ms70 ms75 ms80 ms85 ms90 ms95 ms100 ms105 "
    "ms110 ms115 ms120 ms125 ms130 ms135 ms140 ms145 ms150 ms155 ms160 ms165 ms170 ms175 ms180 ms185 ms190 ms195 ms200 "
    "ms205 ms210 ms215 ms220 ms225 ms230 ms235 ms240 ms245 ms250 ms300 ms350 ms400 ms450 ms500 ms800-v1310 "
    "ms1000-v1310 ms1200-v1310 ms1600-v1310 ms2000-v1310 ms2400-v1310 spare2 spare1");

// DL-AM-RLC
constexpr Field dl_am_rlc_fields[] = {
    {"t-Reordering", t_reordering},
    {"t-StatusProhibit", t_status_prohibit},
};
constexpr Type dl_am_rlc = sequence(dl_am_rlc_fields);

// SN-FieldLength
constexpr Type sn_field_length = enumerated("size5 size10");

// UL-UM-RLC
constexpr Field ul_um_rlc_fields[] = {
    {"sn-FieldLength", sn_field_length},
};
constexpr Type ul_um_rlc = sequence(ul_um_rlc_fields);

// DL-UM-RLC
constexpr Field dl_um_rlc_fields[] = {
    {"sn-FieldLength", sn_field_length},
    {"t-Reordering", t_reordering},
};
constexpr Type dl_um_rlc = sequence(dl_um_rlc_fields);

// RLC-Config
constexpr Field rlc_config_am_fields[] = {
    {"ul-AM-RLC", ul_am_rlc},
    {"dl-AM-RLC", dl_am_rlc},
};
constexpr Field rlc_config_um_bi_directional_fields[] = {
    {"ul-UM-RLC", ul_um_rlc},
    {"dl-UM-RLC", dl_um_rlc},
};
constexpr Field rlc_config_um_uni_directional_ul_fields[] = {
    {"ul-UM-RLC", ul_um_rlc},
};
constexpr Field rlc_config_um_uni_directional_dl_fields[] = {
    {"dl-UM-RLC", dl_um_rlc},
};
constexpr Field rlc_config_fields[] = {
    {"am", sequence(rlc_config_am_fields)},
    {"um-Bi-Directional", sequence(rlc_config_um_bi_directional_fields)},
    {"um-Uni-Directional-UL", sequence(rlc_config_um_uni_directional_ul_fields)},
    {"um-Uni-Directional-DL", sequence(rlc_config_um_uni_directional_dl_fields)},
};
constexpr Type rlc_config = choice(rlc_config_fields, extensible);

// LogicalChannelConfig
constexpr Field logical_channel_config_ul_specific_parameters_fields[] = {
    {"priority", integer(1, 16)},
    {"prioritisedBitRate", enumerated("kBps0 kBps8 kBps16 kBps32 kBps64 kBps128 kBps256 infinity kBps512-v1020 "
                                      "kBps1024-v1020 kBps2048-v1020 spare5 spare4 spare3 spare2 spare1")},
    {"bucketSizeDuration", enumerated("ms50 ms100 ms150 ms300 ms500 ms1000 spare2 spare1")},
    {"logicalChannelGroup", integer(0, 3), optional},
};
constexpr Field logical_channel_config_fields[] = {
    {"ul-SpecificParameters", sequence(logical_channel_config_ul_specific_parameters_fields), optional},
    {"logicalChannelSR-Mask-r9", enumerated("setup"), optional, group(1)},
};
constexpr Type logical_channel_config = sequence(logical_channel_config_fields, extensible);

// SRB-ToAddMod
constexpr Field srb_to_add_mod_rlc_config_fields[] = {
    {"explicitValue", rlc_config},
    {"defaultValue", null()},
};
constexpr Field srb_to_add_mod_logical_channel_config_fields[] = {
    {"explicitValue", logical_channel_config},
    {"defaultValue", null()},
};
constexpr Field srb_to_add_mod_fields[] = {
    {"srb-Identity", integer(1, 2)},
    {"rlc-Config", choice(srb_to_add_mod_rlc_config_fields), optional},
    {"logicalChannelConfig", choice(srb_to_add_mod_logical_channel_config_fields), optional},
};
constexpr Type srb_to_add_mod = sequence(srb_to_add_mod_fields, extensible);

// SRB-ToAddModList
constexpr Type srb_to_add_mod_list = sequence_of(srb_to_add_mod, 1, 2);

// DRB-Identity
constexpr Type drb_identity = integer(1, 32);

// PDCP-Config
constexpr Field pdcp_config_rlc_am_fields[] = {
    {"statusReportRequired", boolean()},
};
constexpr Field pdcp_config_rlc_um_fields[] = {
    {"pdcp-SN-Size", enumerated("len7bits len12bits")},
};
constexpr Field pdcp_config_header_compression_rohc_profiles_fields[] = {
    {"profile0x0001", boolean()}, {"profile0x0002", boolean()}, {"profile0x0003", boolean()},
    {"profile0x0004", boolean()}, {"profile0x0006", boolean()}, {"profile0x0101", boolean()},
    {"profile0x0102", boolean()}, {"profile0x0103", boolean()}, {"profile0x0104", boolean()},
};
constexpr Field pdcp_config_header_compression_rohc_fields[] = {
    {"maxCID", integer(1, 16383), optional},
    {"profiles", sequence(pdcp_config_header_compression_rohc_profiles_fields)},
};
constexpr Field pdcp_config_header_compression_fields[] = {
    {"notUsed", null()},
    {"rohc", sequence(pdcp_config_header_compression_rohc_fields, extensible)},
};
constexpr Field pdcp_config_fields[] = {
    {"discardTimer", enumerated("ms50 ms100 ms150 ms300 ms500 ms750 ms1500 infinity"), optional},
    {"rlc-AM", sequence(pdcp_config_rlc_am_fields), optional},
    {"rlc-UM", sequence(pdcp_config_rlc_um_fields), optional},
    {"headerCompression", choice(pdcp_config_header_compression_fields)},
    {"rn-IntegrityProtection-r10", enumerated("enabled"), optional, group(1)},
};
constexpr Type pdcp_config = sequence(pdcp_config_fields, extensible);

// DRB-ToAddMod
constexpr Field drb_to_add_mod_fields[] = {
    {"eps-BearerIdentity", integer(0, 15), optional},
    {"drb-Identity", drb_identity},
    {"pdcp-Config", pdcp_config, optional},
    {"rlc-Config", rlc_config, optional},
    {"logicalChannelIdentity", integer(3, 10), optional},
    {"logicalChannelConfig", logical_channel_config, optional},
};
constexpr Type drb_to_add_mod = sequence(drb_to_add_mod_fields, extensible);

// DRB-ToAddModList
constexpr Type drb_to_add_mod_list = sequence_of(drb_to_add_mod, 1, 11);

// DRB-ToReleaseList
constexpr Type drb_to_release_list = sequence_of(drb_identity, 1, 11);

// PeriodicBSR-Timer-r12
constexpr Type periodic_bsr_timer_r12 =
    enumerated("sf5 sf10 sf16 sf20 sf32 sf40 sf64 sf80 sf128 sf160 sf320 sf640 sf1280 sf2560 infinity spare1");

// RetxBSR-Timer-r12
constexpr Type retx_bsr_timer_r12 = enumerated("sf320 sf640 sf1280 sf2560 sf5120 sf10240 spare2 spare1");

// DRX-Config
constexpr Field drx_config_setup_long_drx_cycle_start_offset_fields[] = {
    {"sf10", integer(0, 9)},      {"sf20", integer(0, 19)},     {"sf32", integer(0, 31)},
    {"sf40", integer(0, 39)},     {"sf64", integer(0, 63)},     {"sf80", integer(0, 79)},
    {"sf128", integer(0, 127)},   {"sf160", integer(0, 159)},   {"sf256", integer(0, 255)},
    {"sf320", integer(0, 319)},   {"sf512", integer(0, 511)},   {"sf640", integer(0, 639)},
    {"sf1024", integer(0, 1023)}, {"sf1280", integer(0, 1279)}, {"sf2048", integer(0, 2047)},
    {"sf2560", integer(0, 2559)},
};
constexpr Field drx_config_setup_short_drx_fields[] = {
    {"shortDRX-Cycle",
     enumerated("sf2 sf5 sf8 sf10 sf16 sf20 sf32 sf40 sf64 sf80 sf128 sf160 sf256 sf320 sf512 sf640")},
    {"drxShortCycleTimer", integer(1, 16)},
};
constexpr Field drx_config_setup_fields[] = {
    {"onDurationTimer",
     enumerated("psf1 psf2 psf3 psf4 psf5 psf6 psf8 psf10 psf20 psf30 psf40 psf50 psf60 psf80 psf100 psf200")},
    {"drx-InactivityTimer",
     enumerated(
         "psf1 psf2 psf3 psf4 psf5 psf6 psf8 psf10 psf20 psf30 psf40 psf50 psf60 psf80 psf100 psf200 psf300 psf500 "
         "psf750 psf1280 psf1920 psf2560 psf0-v1020 spare9 spare8 spare7 spare6 spare5 spare4 spare3 spare2 spare1")},
    {"drx-RetransmissionTimer", enumerated("psf1 psf2 psf4 psf6 psf8 psf16 psf24 psf33")},
    {"longDRX-CycleStartOffset", choice(drx_config_setup_long_drx_cycle_start_offset_fields)},
    {"shortDRX", sequence(drx_config_setup_short_drx_fields), optional},
};
constexpr Field drx_config_fields[] = {
    {"release", null()},
    {"setup", sequence(drx_config_setup_fields)},
};
constexpr Type drx_config = choice(drx_config_fields);

// MAC-MainConfig
constexpr Field mac_main_config_ul_sch_config_fields[] = {
    {"maxHARQ-Tx", enumerated("n1 n2 n3 n4 n5 n6 n7 n8 n10 n12 n16 n20 n24 n28 spare2 spare1"), optional},
    {"periodicBSR-Timer", periodic_bsr_timer_r12, optional},
    {"retxBSR-Timer", retx_bsr_timer_r12},
    {"ttiBundling", boolean()},
};
constexpr Field mac_main_config_phr_config_setup_fields[] = {
    {"periodicPHR-Timer", enumerated("sf10 sf20 sf50 sf100 sf200 sf500 sf1000 infinity")},
    {"prohibitPHR-Timer", enumerated("sf0 sf10 sf20 sf50 sf100 sf200 sf500 sf1000")},
    {"dl-PathlossChange", enumerated("dB1 dB3 dB6 infinity")},
};
constexpr Field mac_main_config_phr_config_fields[] = {
    {"release", null()},
    {"setup", sequence(mac_main_config_phr_config_setup_fields)},
};
constexpr Field mac_main_config_mac_main_config_v1020_fields[] = {
    {"sCellDeactivationTimer-r10", enumerated("rf2 rf4 rf8 rf16 rf32 rf64 rf128 spare"), optional},
    {"extendedBSR-Sizes-r10", enumerated("setup"), optional},
    {"extendedPHR-r10", enumerated("setup"), optional},
};
constexpr Field mac_main_config_fields[] = {
    {"ul-SCH-Config", sequence(mac_main_config_ul_sch_config_fields), optional},
    {"drx-Config", drx_config, optional},
    {"timeAlignmentTimerDedicated", time_alignment_timer},
    {"phr-Config", choice(mac_main_config_phr_config_fields), optional},
    {"sr-ProhibitTimer-r9", integer(0, 7), optional, group(1)},
    {"mac-MainConfig-v1020", sequence(mac_main_config_mac_main_config_v1020_fields), optional, group(2)},
};
constexpr Type mac_main_config = sequence(mac_main_config_fields, extensible);

// C-RNTI
constexpr Type c_rnti = bit_string(16, 16);

// N1PUCCH-AN-PersistentList
constexpr Type n1_pucch_an_persistent_list_element = integer(0, 2047);
constexpr Type n1_pucch_an_persistent_list = sequence_of(n1_pucch_an_persistent_list_element, 1, 4);

// SPS-ConfigDL
constexpr Field sps_config_dl_setup_two_antenna_port_activated_r10_setup_fields[] = {
    {"n1PUCCH-AN-PersistentListP1-r10", n1_pucch_an_persistent_list},
};
constexpr Field sps_config_dl_setup_two_antenna_port_activated_r10_fields[] = {
    {"release", null()},
    {"setup", sequence(sps_config_dl_setup_two_antenna_port_activated_r10_setup_fields)},
};
constexpr Field sps_config_dl_setup_fields[] = {
    {"semiPersistSchedIntervalDL",
     enumerated("sf10 sf20 sf32 sf40 sf64 sf80 sf128 sf160 sf320 sf640 spare6 spare5 spare4 spare3 spare2 spare1")},
    {"numberOfConfSPS-Processes", integer(1, 8)},
    {"n1PUCCH-AN-PersistentList", n1_pucch_an_persistent_list},
    {"twoAntennaPortActivated-r10", choice(sps_config_dl_setup_two_antenna_port_activated_r10_fields), optional,
     group(1)},
};
constexpr Field sps_config_dl_fields[] = {
    {"release", null()},
    {"setup", sequence(sps_config_dl_setup_fields, extensible)},
};
constexpr Type sps_config_dl = choice(sps_config_dl_fields);

// SPS-ConfigUL
constexpr Field sps_config_ul_setup_p0_persistent_fields[] = {
    {"p0-NominalPUSCH-Persistent", integer(-126, 24)},
    {"p0-UE-PUSCH-Persistent", integer(-8, 7)},
};
constexpr Field sps_config_ul_setup_fields[] = {
    {"semiPersistSchedIntervalUL", enumerated("sf10 sf20 sf32 sf40 sf64 sf80 sf128 sf160 sf320 sf640 sf1-v1430 "
                                              "sf2-v1430 sf3-v1430 sf4-v1430 sf5-v1430 spare1")},
    {"implicitReleaseAfter", enumerated("e2 e3 e4 e8")},
    {"p0-Persistent", sequence(sps_config_ul_setup_p0_persistent_fields), optional},
    {"twoIntervalsConfig", enumerated("true"), optional},
};
constexpr Field sps_config_ul_fields[] = {
    {"release", null()},
    {"setup", sequence(sps_config_ul_setup_fields, extensible)},
};
constexpr Type sps_config_ul = choice(sps_config_ul_fields);

// SPS-Config
constexpr Field sps_config_fields[] = {
    {"semiPersistSchedC-RNTI", c_rnti, optional},
    {"sps-ConfigDL", sps_config_dl, optional},
    {"sps-ConfigUL", sps_config_ul, optional},
};
constexpr Type sps_config = sequence(sps_config_fields);

// PDSCH-ConfigDedicated
constexpr Field pdsch_config_dedicated_fields[] = {
    {"p-a", enumerated("dB-6 dB-4dot77 dB-3 dB-1dot77 dB0 dB1 dB2 dB3")},
};
constexpr Type pdsch_config_dedicated = sequence(pdsch_config_dedicated_fields);

// PUCCH-ConfigDedicated
constexpr Field pucch_config_dedicated_ack_nack_repetition_setup_fields[] = {
    {"repetitionFactor", enumerated("n2 n4 n6 spare1")},
    {"n1PUCCH-AN-Rep", integer(0, 2047)},
};
constexpr Field pucch_config_dedicated_ack_nack_repetition_fields[] = {
    {"release", null()},
    {"setup", sequence(pucch_config_dedicated_ack_nack_repetition_setup_fields)},
};
constexpr Field pucch_config_dedicated_fields[] = {
    {"ackNackRepetition", choice(pucch_config_dedicated_ack_nack_repetition_fields)},
    {"tdd-AckNackFeedbackMode", enumerated("bundling multiplexing"), optional},
};
constexpr Type pucch_config_dedicated = sequence(pucch_config_dedicated_fields);

// PUSCH-ConfigDedicated
constexpr Field pusch_config_dedicated_fields[] = {
    {"betaOffset-ACK-Index", integer(0, 15)},
    {"betaOffset-RI-Index", integer(0, 15)},
    {"betaOffset-CQI-Index", integer(0, 15)},
};
constexpr Type pusch_config_dedicated = sequence(pusch_config_dedicated_fields);

// FilterCoefficient
constexpr Type filter_coefficient =
    enumerated("fc0 fc1 fc2 fc3 fc4 fc5 fc6 fc7 fc8 fc9 fc11 fc13 fc15 fc17 fc19 spare1 ...");

// UplinkPowerControlDedicated
constexpr Field uplink_power_control_dedicated_fields[] = {
    {"p0-UE-PUSCH", integer(-8, 7)},    {"deltaMCS-Enabled", enumerated("en0 en1")},
    {"accumulationEnabled", boolean()}, {"p0-UE-PUCCH", integer(-8, 7)},
    {"pSRS-Offset", integer(0, 15)},    {"filterCoefficient", filter_coefficient, optional},
};
constexpr Type uplink_power_control_dedicated = sequence(uplink_power_control_dedicated_fields);

// TPC-Index
constexpr Field tpc_index_fields[] = {
    {"indexOfFormat3", integer(1, 15)},
    {"indexOfFormat3A", integer(1, 31)},
};
constexpr Type tpc_index = choice(tpc_index_fields);

// TPC-PDCCH-Config
constexpr Field tpc_pdcch_config_setup_fields[] = {
    {"tpc-RNTI", bit_string(16, 16)},
    {"tpc-Index", tpc_index},
};
constexpr Field tpc_pdcch_config_fields[] = {
    {"release", null()},
    {"setup", sequence(tpc_pdcch_config_setup_fields)},
};
constexpr Type tpc_pdcch_config = choice(tpc_pdcch_config_fields);

// CQI-ReportModeAperiodic
constexpr Type cqi_report_mode_aperiodic = enumerated("rm12 rm20 rm22 rm30 rm31 rm32-v1250 rm10-v1310 rm11-v1310");

// CQI-ReportPeriodic
constexpr Field cqi_report_periodic_setup_cqi_format_indicator_periodic_subband_cqi_fields[] = {
    {"k", integer(1, 4)},
};
constexpr Field cqi_report_periodic_setup_cqi_format_indicator_periodic_fields[] = {
    {"widebandCQI", null()},
    {"subbandCQI", sequence(cqi_report_periodic_setup_cqi_format_indicator_periodic_subband_cqi_fields)},
};
constexpr Field cqi_report_periodic_setup_fields[] = {
    {"cqi-PUCCH-ResourceIndex", integer(0, 1185)},
    {"cqi-pmi-ConfigIndex", integer(0, 1023)},
    {"cqi-FormatIndicatorPeriodic", choice(cqi_report_periodic_setup_cqi_format_indicator_periodic_fields)},
    {"ri-ConfigIndex", integer(0, 1023), optional},
    {"simultaneousAckNackAndCQI", boolean()},
};
constexpr Field cqi_report_periodic_fields[] = {
    {"release", null()},
    {"setup", sequence(cqi_report_periodic_setup_fields)},
};
constexpr Type cqi_report_periodic = choice(cqi_report_periodic_fields);

// CQI-ReportConfig
constexpr Field cqi_report_config_fields[] = {
    {"cqi-ReportModeAperiodic", cqi_report_mode_aperiodic, optional},
    {"nomPDSCH-RS-EPRE-Offset", integer(-1, 6)},
    {"cqi-ReportPeriodic", cqi_report_periodic, optional},
};
constexpr Type cqi_report_config = sequence(cqi_report_config_fields);

// SoundingRS-UL-ConfigDedicated
constexpr Field sounding_rs_ul_config_dedicated_setup_fields[] = {
    {"srs-Bandwidth", enumerated("bw0 bw1 bw2 bw3")},
    {"srs-HoppingBandwidth", enumerated("hbw0 hbw1 hbw2 hbw3")},
    {"freqDomainPosition", integer(0, 23)},
    {"duration", boolean()},
    {"srs-ConfigIndex", integer(0, 1023)},
    {"transmissionComb", integer(0, 1)},
    {"cyclicShift", enumerated("cs0 cs1 cs2 cs3 cs4 cs5 cs6 cs7")},
};
constexpr Field sounding_rs_ul_config_dedicated_fields[] = {
    {"release", null()},
    {"setup", sequence(sounding_rs_ul_config_dedicated_setup_fields)},
};
constexpr Type sounding_rs_ul_config_dedicated = choice(sounding_rs_ul_config_dedicated_fields);

// AntennaInfoDedicated
constexpr Field antenna_info_dedicated_codebook_subset_restriction_fields[] = {
    {"n2TxAntenna-tm3", bit_string(2, 2)}, {"n4TxAntenna-tm3", bit_string(4, 4)},
    {"n2TxAntenna-tm4", bit_string(6, 6)}, {"n4TxAntenna-tm4", bit_string(64, 64)},
    {"n2TxAntenna-tm5", bit_string(4, 4)}, {"n4TxAntenna-tm5", bit_string(16, 16)},
    {"n2TxAntenna-tm6", bit_string(4, 4)}, {"n4TxAntenna-tm6", bit_string(16, 16)},
};
constexpr Field antenna_info_dedicated_ue_transmit_antenna_selection_fields[] = {
    {"release", null()},
    {"setup", enumerated("closedLoop openLoop")},
};
constexpr Field antenna_info_dedicated_fields[] = {
    {"transmissionMode", enumerated("tm1 tm2 tm3 tm4 tm5 tm6 tm7 tm8-v920")},
    {"codebookSubsetRestriction", choice(antenna_info_dedicated_codebook_subset_restriction_fields), optional},
    {"ue-TransmitAntennaSelection", choice(antenna_info_dedicated_ue_transmit_antenna_selection_fields)},
};
constexpr Type antenna_info_dedicated = sequence(antenna_info_dedicated_fields);

// SchedulingRequestConfig
constexpr Field scheduling_request_config_setup_fields[] = {
    {"sr-PUCCH-ResourceIndex", integer(0, 2047)},
    {"sr-ConfigIndex", integer(0, 157)},
    {"dsr-TransMax", enumerated("n4 n8 n16 n32 n64 spare3 spare2 spare1")},
};
constexpr Field scheduling_request_config_fields[] = {
    {"release", null()},
    {"setup", sequence(scheduling_request_config_setup_fields)},
};
constexpr Type scheduling_request_config = choice(scheduling_request_config_fields);

// CQI-ReportConfig-v920
constexpr Field cqi_report_config_v920_fields[] = {
    {"cqi-Mask-r9", enumerated("setup"), optional},
    {"pmi-RI-Report-r9", enumerated("setup"), optional},
};
constexpr Type cqi_report_config_v920 = sequence(cqi_report_config_v920_fields);

// AntennaInfoDedicated-v920
constexpr Field antenna_info_dedicated_v920_codebook_subset_restriction_v920_fields[] = {
    {"n2TxAntenna-tm8-r9", bit_string(6, 6)},
    {"n4TxAntenna-tm8-r9", bit_string(32, 32)},
};
constexpr Field antenna_info_dedicated_v920_fields[] = {
    {"codebookSubsetRestriction-v920", choice(antenna_info_dedicated_v920_codebook_subset_restriction_v920_fields),
     optional},
};
constexpr Type antenna_info_dedicated_v920 = sequence(antenna_info_dedicated_v920_fields);

// AntennaInfoDedicated-r10
constexpr Field antenna_info_dedicated_r10_fields[] = {
    {"transmissionMode-r10",
     enumerated("tm1 tm2 tm3 tm4 tm5 tm6 tm7 tm8-v920 tm9-v1020 tm10-v1130 spare6 spare5 spare4 spare3 spare2 spare1")},
    {"codebookSubsetRestriction-r10", bit_string(), optional},
    {"ue-TransmitAntennaSelection", choice(antenna_info_dedicated_ue_transmit_antenna_selection_fields)},
};
constexpr Type antenna_info_dedicated_r10 = sequence(antenna_info_dedicated_r10_fields);

// AntennaInfoUL-r10
constexpr Field antenna_info_ul_r10_fields[] = {
    {"transmissionModeUL-r10", enumerated("tm1 tm2 spare6 spare5 spare4 spare3 spare2 spare1"), optional},
    {"fourAntennaPortActivated-r10", enumerated("setup"), optional},
};
constexpr Type antenna_info_ul_r10 = sequence(antenna_info_ul_r10_fields);

// CQI-ReportAperiodic-r10
constexpr Field cqi_report_aperiodic_r10_setup_aperiodic_csi_trigger_r10_fields[] = {
    {"trigger1-r10", bit_string(8, 8)},
    {"trigger2-r10", bit_string(8, 8)},
};
constexpr Field cqi_report_aperiodic_r10_setup_fields[] = {
    {"cqi-ReportModeAperiodic-r10", cqi_report_mode_aperiodic},
    {"aperiodicCSI-Trigger-r10", sequence(cqi_report_aperiodic_r10_setup_aperiodic_csi_trigger_r10_fields), optional},
};
constexpr Field cqi_report_aperiodic_r10_fields[] = {
    {"release", null()},
    {"setup", sequence(cqi_report_aperiodic_r10_setup_fields)},
};
constexpr Type cqi_report_aperiodic_r10 = choice(cqi_report_aperiodic_r10_fields);

// CQI-ReportPeriodic-r10
constexpr Field cqi_report_periodic_r10_setup_cqi_format_indicator_periodic_r10_wideband_cqi_r10_fields[] = {
    {"csi-ReportMode-r10", enumerated("submode1 submode2"), optional},
};
constexpr Field cqi_report_periodic_r10_setup_cqi_format_indicator_periodic_r10_subband_cqi_r10_fields[] = {
    {"k", integer(1, 4)},
    {"periodicityFactor-r10", enumerated("n2 n4")},
};
constexpr Field cqi_report_periodic_r10_setup_cqi_format_indicator_periodic_r10_fields[] = {
    {"widebandCQI-r10",
     sequence(cqi_report_periodic_r10_setup_cqi_format_indicator_periodic_r10_wideband_cqi_r10_fields)},
    {"subbandCQI-r10",
     sequence(cqi_report_periodic_r10_setup_cqi_format_indicator_periodic_r10_subband_cqi_r10_fields)},
};
constexpr Field cqi_report_periodic_r10_setup_csi_config_index_r10_setup_fields[] = {
    {"cqi-pmi-ConfigIndex2-r10", integer(0, 1023)},
    {"ri-ConfigIndex2-r10", integer(0, 1023), optional},
};
constexpr Field cqi_report_periodic_r10_setup_csi_config_index_r10_fields[] = {
    {"release", null()},
    {"setup", sequence(cqi_report_periodic_r10_setup_csi_config_index_r10_setup_fields)},
};
constexpr Field cqi_report_periodic_r10_setup_fields[] = {
    {"cqi-PUCCH-ResourceIndex-r10", integer(0, 1184)},
    {"cqi-PUCCH-ResourceIndexP1-r10", integer(0, 1184), optional},
    {"cqi-pmi-ConfigIndex", integer(0, 1023)},
    {"cqi-FormatIndicatorPeriodic-r10", choice(cqi_report_periodic_r10_setup_cqi_format_indicator_periodic_r10_fields)},
    {"ri-ConfigIndex", integer(0, 1023), optional},
    {"simultaneousAckNackAndCQI", boolean()},
    {"cqi-Mask-r9", enumerated("setup"), optional},
    {"csi-ConfigIndex-r10", choice(cqi_report_periodic_r10_setup_csi_config_index_r10_fields), optional},
};
constexpr Field cqi_report_periodic_r10_fields[] = {
    {"release", null()},
    {"setup", sequence(cqi_report_periodic_r10_setup_fields)},
};
constexpr Type cqi_report_periodic_r10 = choice(cqi_report_periodic_r10_fields);

// MeasSubframePattern-r10
constexpr Field meas_subframe_pattern_r10_subframe_pattern_tdd_r10_fields[] = {
    {"subframeConfig1-5-r10", bit_string(20, 20)},
    {"subframeConfig0-r10", bit_string(70, 70)},
    {"subframeConfig6-r10", bit_string(60, 60)},
};
constexpr Field meas_subframe_pattern_r10_fields[] = {
    {"subframePatternFDD-r10", bit_string(40, 40)},
    {"subframePatternTDD-r10", choice(meas_subframe_pattern_r10_subframe_pattern_tdd_r10_fields, extensible)},
};
constexpr Type meas_subframe_pattern_r10 = choice(meas_subframe_pattern_r10_fields, extensible);

// CQI-ReportConfig-r10
constexpr Field cqi_report_config_r10_csi_subframe_pattern_config_r10_setup_fields[] = {
    {"csi-MeasSubframeSet1-r10", meas_subframe_pattern_r10},
    {"csi-MeasSubframeSet2-r10", meas_subframe_pattern_r10},
};
constexpr Field cqi_report_config_r10_csi_subframe_pattern_config_r10_fields[] = {
    {"release", null()},
    {"setup", sequence(cqi_report_config_r10_csi_subframe_pattern_config_r10_setup_fields)},
};
constexpr Field cqi_report_config_r10_fields[] = {
    {"cqi-ReportAperiodic-r10", cqi_report_aperiodic_r10, optional},
    {"nomPDSCH-RS-EPRE-Offset", integer(-1, 6)},
    {"cqi-ReportPeriodic-r10", cqi_report_periodic_r10, optional},
    {"pmi-RI-Report-r9", enumerated("setup"), optional},
    {"csi-SubframePatternConfig-r10", choice(cqi_report_config_r10_csi_subframe_pattern_config_r10_fields), optional},
};
constexpr Type cqi_report_config_r10 = sequence(cqi_report_config_r10_fields);

// ZeroTxPowerCSI-RS-r12
constexpr Field zero_tx_power_csi_rs_r12_fields[] = {
    {"zeroTxPowerResourceConfigList-r12", bit_string(16, 16)},
    {"zeroTxPowerSubframeConfig-r12", integer(0, 154)},
};
constexpr Type zero_tx_power_csi_rs_r12 = sequence(zero_tx_power_csi_rs_r12_fields);

// ZeroTxPowerCSI-RS-Conf-r12
constexpr Field zero_tx_power_csi_rs_conf_r12_fields[] = {
    {"release", null()},
    {"setup", zero_tx_power_csi_rs_r12},
};
constexpr Type zero_tx_power_csi_rs_conf_r12 = choice(zero_tx_power_csi_rs_conf_r12_fields);

// CSI-RS-Config-r10
constexpr Field csi_rs_config_r10_csi_rs_r10_setup_fields[] = {
    {"antennaPortsCount-r10", enumerated("an1 an2 an4 an8")},
    {"resourceConfig-r10", integer(0, 31)},
    {"subframeConfig-r10", integer(0, 154)},
    {"p-C-r10", integer(-8, 15)},
};
constexpr Field csi_rs_config_r10_csi_rs_r10_fields[] = {
    {"release", null()},
    {"setup", sequence(csi_rs_config_r10_csi_rs_r10_setup_fields)},
};
constexpr Field csi_rs_config_r10_fields[] = {
    {"csi-RS-r10", choice(csi_rs_config_r10_csi_rs_r10_fields), optional},
    {"zeroTxPowerCSI-RS-r10", zero_tx_power_csi_rs_conf_r12, optional},
};
constexpr Type csi_rs_config_r10 = sequence(csi_rs_config_r10_fields);

// PUCCH-Format3-Conf-r13
constexpr Type pucch_format3_conf_r13_n3_pucch_an_list_r13_element = integer(0, 549);
constexpr Type
    pucch_format3_conf_r13_two_antenna_port_activated_pucch_format3_r13_setup_n3_pucch_an_list_p1_r13_element =
        integer(0, 549);
constexpr Field pucch_format3_conf_r13_two_antenna_port_activated_pucch_format3_r13_setup_fields[] = {
    {"n3PUCCH-AN-ListP1-r13",
     sequence_of(
         pucch_format3_conf_r13_two_antenna_port_activated_pucch_format3_r13_setup_n3_pucch_an_list_p1_r13_element, 1,
         4)},
};
constexpr Field pucch_format3_conf_r13_two_antenna_port_activated_pucch_format3_r13_fields[] = {
    {"release", null()},
    {"setup", sequence(pucch_format3_conf_r13_two_antenna_port_activated_pucch_format3_r13_setup_fields)},
};
constexpr Field pucch_format3_conf_r13_fields[] = {
    {"n3PUCCH-AN-List-r13", sequence_of(pucch_format3_conf_r13_n3_pucch_an_list_r13_element, 1, 4), optional},
    {"twoAntennaPortActivatedPUCCH-Format3-r13",
     choice(pucch_format3_conf_r13_two_antenna_port_activated_pucch_format3_r13_fields), optional},
};
constexpr Type pucch_format3_conf_r13 = sequence(pucch_format3_conf_r13_fields);

// N1PUCCH-AN-CS-r10
constexpr Type n1_pucch_an_cs_r10_element = integer(0, 2047);
constexpr Type n1_pucch_an_cs_r10 = sequence_of(n1_pucch_an_cs_r10_element, 1, 4);

// PUCCH-ConfigDedicated-v1020
constexpr Field pucch_config_dedicated_v1020_pucch_format_r10_channel_selection_r10_n1_pucch_an_cs_r10_setup_fields[] =
    {
        {"n1PUCCH-AN-CS-List-r10", sequence_of(n1_pucch_an_cs_r10, 1, 2)},
};
constexpr Field pucch_config_dedicated_v1020_pucch_format_r10_channel_selection_r10_n1_pucch_an_cs_r10_fields[] = {
    {"release", null()},
    {"setup",
     sequence(pucch_config_dedicated_v1020_pucch_format_r10_channel_selection_r10_n1_pucch_an_cs_r10_setup_fields)},
};
constexpr Field pucch_config_dedicated_v1020_pucch_format_r10_channel_selection_r10_fields[] = {
    {"n1PUCCH-AN-CS-r10",
     choice(pucch_config_dedicated_v1020_pucch_format_r10_channel_selection_r10_n1_pucch_an_cs_r10_fields), optional},
};
constexpr Field pucch_config_dedicated_v1020_pucch_format_r10_fields[] = {
    {"format3-r10", pucch_format3_conf_r13},
    {"channelSelection-r10", sequence(pucch_config_dedicated_v1020_pucch_format_r10_channel_selection_r10_fields)},
};
constexpr Field pucch_config_dedicated_v1020_fields[] = {
    {"pucch-Format-r10", choice(pucch_config_dedicated_v1020_pucch_format_r10_fields), optional},
    {"twoAntennaPortActivatedPUCCH-Format1a1b-r10", enumerated("true"), optional},
    {"simultaneousPUCCH-PUSCH-r10", enumerated("true"), optional},
    {"n1PUCCH-AN-RepP1-r10", integer(0, 2047), optional},
};
constexpr Type pucch_config_dedicated_v1020 = sequence(pucch_config_dedicated_v1020_fields);

// PUSCH-ConfigDedicated-v1020
constexpr Field pusch_config_dedicated_v1020_beta_offset_mc_r10_fields[] = {
    {"betaOffset-ACK-Index-MC-r10", integer(0, 15)},
    {"betaOffset-RI-Index-MC-r10", integer(0, 15)},
    {"betaOffset-CQI-Index-MC-r10", integer(0, 15)},
};
constexpr Field pusch_config_dedicated_v1020_fields[] = {
    {"betaOffsetMC-r10", sequence(pusch_config_dedicated_v1020_beta_offset_mc_r10_fields), optional},
    {"groupHoppingDisabled-r10", enumerated("true"), optional},
    {"dmrs-WithOCC-Activated-r10", enumerated("true"), optional},
};
constexpr Type pusch_config_dedicated_v1020 = sequence(pusch_config_dedicated_v1020_fields);

// SchedulingRequestConfig-v1020
constexpr Field scheduling_request_config_v1020_fields[] = {
    {"sr-PUCCH-ResourceIndexP1-r10", integer(0, 2047), optional},
};
constexpr Type scheduling_request_config_v1020 = sequence(scheduling_request_config_v1020_fields);

// SRS-AntennaPort
constexpr Type srs_antenna_port = enumerated("an1 an2 an4 spare1");

// SoundingRS-UL-ConfigDedicated-v1020
constexpr Field sounding_rs_ul_config_dedicated_v1020_fields[] = {
    {"srs-AntennaPort-r10", srs_antenna_port},
};
constexpr Type sounding_rs_ul_config_dedicated_v1020 = sequence(sounding_rs_ul_config_dedicated_v1020_fields);

// SRS-ConfigAp-r10
constexpr Field srs_config_ap_r10_fields[] = {
    {"srs-AntennaPortAp-r10", srs_antenna_port},
    {"srs-BandwidthAp-r10", enumerated("bw0 bw1 bw2 bw3")},
    {"freqDomainPositionAp-r10", integer(0, 23)},
    {"transmissionCombAp-r10", integer(0, 1)},
    {"cyclicShiftAp-r10", enumerated("cs0 cs1 cs2 cs3 cs4 cs5 cs6 cs7")},
};
constexpr Type srs_config_ap_r10 = sequence(srs_config_ap_r10_fields);

// SoundingRS-UL-ConfigDedicatedAperiodic-r10
constexpr Field sounding_rs_ul_config_dedicated_aperiodic_r10_setup_srs_activate_ap_r10_setup_fields[] = {
    {"srs-ConfigApDCI-Format0-r10", srs_config_ap_r10},
    {"srs-ConfigApDCI-Format1a2b2c-r10", srs_config_ap_r10},
};
constexpr Field sounding_rs_ul_config_dedicated_aperiodic_r10_setup_srs_activate_ap_r10_fields[] = {
    {"release", null()},
    {"setup",
     sequence(sounding_rs_ul_config_dedicated_aperiodic_r10_setup_srs_activate_ap_r10_setup_fields, extensible)},
};
constexpr Field sounding_rs_ul_config_dedicated_aperiodic_r10_setup_fields[] = {
    {"srs-ConfigIndexAp-r10", integer(0, 31)},
    {"srs-ConfigApDCI-Format4-r10", sequence_of(srs_config_ap_r10, 1, 3), optional},
    {"srs-ActivateAp-r10", choice(sounding_rs_ul_config_dedicated_aperiodic_r10_setup_srs_activate_ap_r10_fields),
     optional},
};
constexpr Field sounding_rs_ul_config_dedicated_aperiodic_r10_fields[] = {
    {"release", null()},
    {"setup", sequence(sounding_rs_ul_config_dedicated_aperiodic_r10_setup_fields)},
};
constexpr Type sounding_rs_ul_config_dedicated_aperiodic_r10 =
    choice(sounding_rs_ul_config_dedicated_aperiodic_r10_fields);

// DeltaTxD-OffsetListPUCCH-r10
constexpr Field delta_tx_d_offset_list_pucch_r10_fields[] = {
    {"deltaTxD-OffsetPUCCH-Format1-r10", enumerated("dB0 dB-2")},
    {"deltaTxD-OffsetPUCCH-Format1a1b-r10", enumerated("dB0 dB-2")},
    {"deltaTxD-OffsetPUCCH-Format22a2b-r10", enumerated("dB0 dB-2")},
    {"deltaTxD-OffsetPUCCH-Format3-r10", enumerated("dB0 dB-2")},
};
constexpr Type delta_tx_d_offset_list_pucch_r10 = sequence(delta_tx_d_offset_list_pucch_r10_fields, extensible);

// UplinkPowerControlDedicated-v1020
constexpr Field uplink_power_control_dedicated_v1020_fields[] = {
    {"deltaTxD-OffsetListPUCCH-r10", delta_tx_d_offset_list_pucch_r10, optional},
    {"pSRS-OffsetAp-r10", integer(0, 15), optional},
};
constexpr Type uplink_power_control_dedicated_v1020 = sequence(uplink_power_control_dedicated_v1020_fields);

// PhysicalConfigDedicated
constexpr Field physical_config_dedicated_antenna_info_fields[] = {
    {"explicitValue", antenna_info_dedicated},
    {"defaultValue", null()},
};
constexpr Field physical_config_dedicated_antenna_info_r10_fields[] = {
    {"explicitValue-r10", antenna_info_dedicated_r10},
    {"defaultValue", null()},
};
constexpr Field physical_config_dedicated_fields[] = {
    {"pdsch-ConfigDedicated", pdsch_config_dedicated, optional},
    {"pucch-ConfigDedicated", pucch_config_dedicated, optional},
    {"pusch-ConfigDedicated", pusch_config_dedicated, optional},
    {"uplinkPowerControlDedicated", uplink_power_control_dedicated, optional},
    {"tpc-PDCCH-ConfigPUCCH", tpc_pdcch_config, optional},
    {"tpc-PDCCH-ConfigPUSCH", tpc_pdcch_config, optional},
    {"cqi-ReportConfig", cqi_report_config, optional},
    {"soundingRS-UL-ConfigDedicated", sounding_rs_ul_config_dedicated, optional},
    {"antennaInfo", choice(physical_config_dedicated_antenna_info_fields), optional},
    {"schedulingRequestConfig", scheduling_request_config, optional},
    {"cqi-ReportConfig-v920", cqi_report_config_v920, optional, group(1)},
    {"antennaInfo-v920", antenna_info_dedicated_v920, optional, group(1)},
    {"antennaInfo-r10", choice(physical_config_dedicated_antenna_info_r10_fields), optional, group(2)},
    {"antennaInfoUL-r10", antenna_info_ul_r10, optional, group(2)},
    {"cif-Presence-r10", boolean(), optional, group(2)},
    {"cqi-ReportConfig-r10", cqi_report_config_r10, optional, group(2)},
    {"csi-RS-Config-r10", csi_rs_config_r10, optional, group(2)},
    {"pucch-ConfigDedicated-v1020", pucch_config_dedicated_v1020, optional, group(2)},
    {"pusch-ConfigDedicated-v1020", pusch_config_dedicated_v1020, optional, group(2)},
    {"schedulingRequestConfig-v1020", scheduling_request_config_v1020, optional, group(2)},
    {"soundingRS-UL-ConfigDedicated-v1020", sounding_rs_ul_config_dedicated_v1020, optional, group(2)},
    {"soundingRS-UL-ConfigDedicatedAperiodic-r10", sounding_rs_ul_config_dedicated_aperiodic_r10, optional, group(2)},
    {"uplinkPowerControlDedicated-v1020", uplink_power_control_dedicated_v1020, optional, group(2)},
};
constexpr Type physical_config_dedicated = sequence(physical_config_dedicated_fields, extensible);

// RLF-TimersAndConstants-r9
constexpr Field rlf_timers_and_constants_r9_setup_fields[] = {
    {"t301-r9", enumerated("ms100 ms200 ms300 ms400 ms600 ms1000 ms1500 ms2000")},
    {"t310-r9", enumerated("ms0 ms50 ms100 ms200 ms500 ms1000 ms2000")},
    {"n310-r9", enumerated("n1 n2 n3 n4 n6 n8 n10 n20")},
    {"t311-r9", enumerated("ms1000 ms3000 ms5000 ms10000 ms15000 ms20000 ms30000")},
    {"n311-r9", enumerated("n1 n2 n3 n4 n5 n6 n8 n10")},
};
constexpr Field rlf_timers_and_constants_r9_fields[] = {
    {"release", null()},
    {"setup", sequence(rlf_timers_and_constants_r9_setup_fields, extensible)},
};
constexpr Type rlf_timers_and_constants_r9 = choice(rlf_timers_and_constants_r9_fields);

// MeasSubframePatternPCell-r10
constexpr Field meas_subframe_pattern_p_cell_r10_fields[] = {
    {"release", null()},
    {"setup", meas_subframe_pattern_r10},
};
constexpr Type meas_subframe_pattern_p_cell_r10 = choice(meas_subframe_pattern_p_cell_r10_fields);

// RadioResourceConfigDedicated
constexpr Field radio_resource_config_dedicated_mac_main_config_fields[] = {
    {"explicitValue", mac_main_config},
    {"defaultValue", null()},
};
constexpr Field radio_resource_config_dedicated_fields[] = {
    {"srb-ToAddModList", srb_to_add_mod_list, optional},
    {"drb-ToAddModList", drb_to_add_mod_list, optional},
    {"drb-ToReleaseList", drb_to_release_list, optional},
    {"mac-MainConfig", choice(radio_resource_config_dedicated_mac_main_config_fields), optional},
    {"sps-Config", sps_config, optional},
    {"physicalConfigDedicated", physical_config_dedicated, optional},
    {"rlf-TimersAndConstants-r9", rlf_timers_and_constants_r9, optional, group(1)},
    {"measSubframePatternPCell-r10", meas_subframe_pattern_p_cell_r10, optional, group(2)},
};
constexpr Type radio_resource_config_dedicated = sequence(radio_resource_config_dedicated_fields, extensible);

// NextHopChainingCount
constexpr Type next_hop_chaining_count = integer(0, 7);

// RRCConnectionReestablishment-v8a0-IEs
constexpr Type rrc_connection_reestablishment_v8a0_ies = sequence(system_information_v8a0_ies_fields);

// RRCConnectionReestablishment-r8-IEs
constexpr Field rrc_connection_reestablishment_r8_ies_fields[] = {
    {"radioResourceConfigDedicated", radio_resource_config_dedicated},
    {"nextHopChainingCount", next_hop_chaining_count},
    {"nonCriticalExtension", rrc_connection_reestablishment_v8a0_ies, optional},
};
constexpr Type rrc_connection_reestablishment_r8_ies = sequence(rrc_connection_reestablishment_r8_ies_fields);

// RRCConnectionReestablishment
constexpr Field rrc_connection_reestablishment_critical_extensions_c1_fields[] = {
    {"rrcConnectionReestablishment-r8", rrc_connection_reestablishment_r8_ies},
    {"spare7", null()},
    {"spare6", null()},
    {"spare5", null()},
    {"spare4", null()},
    {"spare3", null()},
    {"spare2", null()},
    {"spare1", null()},
};
constexpr Field rrc_connection_reestablishment_critical_extensions_fields[] = {
    {"c1", choice(rrc_connection_reestablishment_critical_extensions_c1_fields)},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field rrc_connection_reestablishment_fields[] = {
    {"rrc-TransactionIdentifier", rrc_transaction_identifier},
    {"criticalExtensions", choice(rrc_connection_reestablishment_critical_extensions_fields)},
};
constexpr Type rrc_connection_reestablishment = sequence(rrc_connection_reestablishment_fields);

// RRCConnectionReestablishmentReject-v8a0-IEs
constexpr Type rrc_connection_reestablishment_reject_v8a0_ies = sequence(system_information_v8a0_ies_fields);

// RRCConnectionReestablishmentReject-r8-IEs
constexpr Field rrc_connection_reestablishment_reject_r8_ies_fields[] = {
    {"nonCriticalExtension", rrc_connection_reestablishment_reject_v8a0_ies, optional},
};
constexpr Type rrc_connection_reestablishment_reject_r8_ies =
    sequence(rrc_connection_reestablishment_reject_r8_ies_fields);

// RRCConnectionReestablishmentReject
constexpr Field rrc_connection_reestablishment_reject_critical_extensions_fields[] = {
    {"rrcConnectionReestablishmentReject-r8", rrc_connection_reestablishment_reject_r8_ies},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field rrc_connection_reestablishment_reject_fields[] = {
    {"criticalExtensions", choice(rrc_connection_reestablishment_reject_critical_extensions_fields)},
};
constexpr Type rrc_connection_reestablishment_reject = sequence(rrc_connection_reestablishment_reject_fields);

// RRCConnectionReject-v1020-IEs
constexpr Field rrc_connection_reject_v1020_ies_fields[] = {
    {"extendedWaitTime-r10", integer(1, 1800), optional},
    {"nonCriticalExtension", sequence({}), optional},
};
constexpr Type rrc_connection_reject_v1020_ies = sequence(rrc_connection_reject_v1020_ies_fields);

// RRCConnectionReject-v8a0-IEs
constexpr Field rrc_connection_reject_v8a0_ies_fields[] = {
    {"lateNonCriticalExtension", octet_string(), optional},
    {"nonCriticalExtension", rrc_connection_reject_v1020_ies, optional},
};
constexpr Type rrc_connection_reject_v8a0_ies = sequence(rrc_connection_reject_v8a0_ies_fields);

// RRCConnectionReject-r8-IEs
constexpr Field rrc_connection_reject_r8_ies_fields[] = {
    {"waitTime", integer(1, 16)},
    {"nonCriticalExtension", rrc_connection_reject_v8a0_ies, optional},
};
constexpr Type rrc_connection_reject_r8_ies = sequence(rrc_connection_reject_r8_ies_fields);

// RRCConnectionReject
constexpr Field rrc_connection_reject_critical_extensions_c1_fields[] = {
    {"rrcConnectionReject-r8", rrc_connection_reject_r8_ies},
    {"spare3", null()},
    {"spare2", null()},
    {"spare1", null()},
};
constexpr Field rrc_connection_reject_critical_extensions_fields[] = {
    {"c1", choice(rrc_connection_reject_critical_extensions_c1_fields)},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field rrc_connection_reject_fields[] = {
    {"criticalExtensions", choice(rrc_connection_reject_critical_extensions_fields)},
};
constexpr Type rrc_connection_reject = sequence(rrc_connection_reject_fields);

// RRCConnectionSetup-v8a0-IEs
constexpr Type rrc_connection_setup_v8a0_ies = sequence(system_information_v8a0_ies_fields);

// RRCConnectionSetup-r8-IEs
constexpr Field rrc_connection_setup_r8_ies_fields[] = {
    {"radioResourceConfigDedicated", radio_resource_config_dedicated},
    {"nonCriticalExtension", rrc_connection_setup_v8a0_ies, optional},
};
constexpr Type rrc_connection_setup_r8_ies = sequence(rrc_connection_setup_r8_ies_fields);

// RRCConnectionSetup
constexpr Field rrc_connection_setup_critical_extensions_c1_fields[] = {
    {"rrcConnectionSetup-r8", rrc_connection_setup_r8_ies},
    {"spare7", null()},
    {"spare6", null()},
    {"spare5", null()},
    {"spare4", null()},
    {"spare3", null()},
    {"spare2", null()},
    {"spare1", null()},
};
constexpr Field rrc_connection_setup_critical_extensions_fields[] = {
    {"c1", choice(rrc_connection_setup_critical_extensions_c1_fields)},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field rrc_connection_setup_fields[] = {
    {"rrc-TransactionIdentifier", rrc_transaction_identifier},
    {"criticalExtensions", choice(rrc_connection_setup_critical_extensions_fields)},
};
constexpr Type rrc_connection_setup = sequence(rrc_connection_setup_fields);

// DL-CCCH-MessageType
constexpr Field dl_ccch_message_type_c1_fields[] = {
    {"rrcConnectionReestablishment", rrc_connection_reestablishment},
    {"rrcConnectionReestablishmentReject", rrc_connection_reestablishment_reject},
    {"rrcConnectionReject", rrc_connection_reject},
    {"rrcConnectionSetup", rrc_connection_setup},
};
constexpr Field dl_ccch_message_type_fields[] = {
    {"c1", choice(dl_ccch_message_type_c1_fields)},
    {"messageClassExtension", sequence({})},
};
constexpr Type dl_ccch_message_type = choice(dl_ccch_message_type_fields);

// DL-CCCH-Message
constexpr Field dl_ccch_message_definition_fields[] = {
    {"message", dl_ccch_message_type},
};
constexpr Type dl_ccch_message_definition = sequence(dl_ccch_message_definition_fields);

// DedicatedInfoNAS
constexpr Type dedicated_info_nas = octet_string();

// DedicatedInfoCDMA2000
constexpr Type dedicated_info_cdma2000 = octet_string();

// DLInformationTransfer-v8a0-IEs
constexpr Type dl_information_transfer_v8a0_ies = sequence(system_information_v8a0_ies_fields);

// DLInformationTransfer-r8-IEs
constexpr Field dl_information_transfer_r8_ies_dedicated_info_type_fields[] = {
    {"dedicatedInfoNAS", dedicated_info_nas},
    {"dedicatedInfoCDMA2000-1XRTT", dedicated_info_cdma2000},
    {"dedicatedInfoCDMA2000-HRPD", dedicated_info_cdma2000},
};
constexpr Field dl_information_transfer_r8_ies_fields[] = {
    {"dedicatedInfoType", choice(dl_information_transfer_r8_ies_dedicated_info_type_fields)},
    {"nonCriticalExtension", dl_information_transfer_v8a0_ies, optional},
};
constexpr Type dl_information_transfer_r8_ies = sequence(dl_information_transfer_r8_ies_fields);

// DLInformationTransfer
constexpr Field dl_information_transfer_critical_extensions_c1_fields[] = {
    {"dlInformationTransfer-r8", dl_information_transfer_r8_ies},
    {"dlInformationTransfer-r15", sequence({})},
    {"spare2", null()},
    {"spare1", null()},
};
constexpr Field dl_information_transfer_critical_extensions_fields[] = {
    {"c1", choice(dl_information_transfer_critical_extensions_c1_fields)},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field dl_information_transfer_fields[] = {
    {"rrc-TransactionIdentifier", rrc_transaction_identifier},
    {"criticalExtensions", choice(dl_information_transfer_critical_extensions_fields)},
};
constexpr Type dl_information_transfer = sequence(dl_information_transfer_fields);

// MeasObjectId
constexpr Type meas_object_id = integer(1, 32);

// MeasObjectToRemoveList
constexpr Type meas_object_to_remove_list = sequence_of(meas_object_id, 1, 32);

// CellIndex
constexpr Type cell_index = integer(1, 32);

// CellIndexList
constexpr Type cell_index_list = sequence_of(cell_index, 1, 32);

// CellsToAddMod
constexpr Field cells_to_add_mod_fields[] = {
    {"cellIndex", integer(1, 32)},
    {"physCellId", phys_cell_id},
    {"cellIndividualOffset", q_offset_range},
};
constexpr Type cells_to_add_mod = sequence(cells_to_add_mod_fields);

// CellsToAddModList
constexpr Type cells_to_add_mod_list = sequence_of(cells_to_add_mod, 1, 32);

// ExcludedCellsToAddMod
constexpr Field excluded_cells_to_add_mod_fields[] = {
    {"cellIndex", integer(1, 32)},
    {"physCellIdRange", phys_cell_id_range},
};
constexpr Type excluded_cells_to_add_mod = sequence(excluded_cells_to_add_mod_fields);

// ExcludedCellsToAddModList
constexpr Type excluded_cells_to_add_mod_list = sequence_of(excluded_cells_to_add_mod, 1, 32);

// MeasCycleSCell-r10
constexpr Type meas_cycle_s_cell_r10 = enumerated("sf160 sf256 sf320 sf512 sf640 sf1024 sf1280 spare1");

// MeasSubframeCellList-r10
constexpr Type meas_subframe_cell_list_r10 = sequence_of(phys_cell_id_range, 1, 32);

// MeasSubframePatternConfigNeigh-r10
constexpr Field meas_subframe_pattern_config_neigh_r10_setup_fields[] = {
    {"measSubframePatternNeigh-r10", meas_subframe_pattern_r10},
    {"measSubframeCellList-r10", meas_subframe_cell_list_r10, optional},
};
constexpr Field meas_subframe_pattern_config_neigh_r10_fields[] = {
    {"release", null()},
    {"setup", sequence(meas_subframe_pattern_config_neigh_r10_setup_fields)},
};
constexpr Type meas_subframe_pattern_config_neigh_r10 = choice(meas_subframe_pattern_config_neigh_r10_fields);

// MeasObjectEUTRA
constexpr Field meas_object_eutra_fields[] = {
    {"carrierFreq", arfcn_value_eutra},
    {"allowedMeasBandwidth", allowed_meas_bandwidth},
    {"presenceAntennaPort1", presence_antenna_port1},
    {"neighCellConfig", neigh_cell_config},
    {"offsetFreq", q_offset_range, optional},
    {"cellsToRemoveList", cell_index_list, optional},
    {"cellsToAddModList", cells_to_add_mod_list, optional},
    {"excludedCellsToRemoveList", cell_index_list, optional},
    {"excludedCellsToAddModList", excluded_cells_to_add_mod_list, optional},
    {"cellForWhichToReportCGI", phys_cell_id, optional},
    {"measCycleSCell-r10", meas_cycle_s_cell_r10, optional, group(1)},
    {"measSubframePatternConfigNeigh-r10", meas_subframe_pattern_config_neigh_r10, optional, group(1)},
};
constexpr Type meas_object_eutra = sequence(meas_object_eutra_fields, extensible);

// Q-OffsetRangeInterRAT
constexpr Type q_offset_range_inter_rat = integer(-15, 15);

// PhysCellIdUTRA-FDD
constexpr Type phys_cell_id_utra_fdd = integer(0, 511);

// CellsToAddModUTRA-FDD
constexpr Field cells_to_add_mod_utra_fdd_fields[] = {
    {"cellIndex", integer(1, 32)},
    {"physCellId", phys_cell_id_utra_fdd},
};
constexpr Type cells_to_add_mod_utra_fdd = sequence(cells_to_add_mod_utra_fdd_fields);

// CellsToAddModListUTRA-FDD
constexpr Type cells_to_add_mod_list_utra_fdd = sequence_of(cells_to_add_mod_utra_fdd, 1, 32);

// PhysCellIdUTRA-TDD
constexpr Type phys_cell_id_utra_tdd = integer(0, 127);

// CellsToAddModUTRA-TDD
constexpr Field cells_to_add_mod_utra_tdd_fields[] = {
    {"cellIndex", integer(1, 32)},
    {"physCellId", phys_cell_id_utra_tdd},
};
constexpr Type cells_to_add_mod_utra_tdd = sequence(cells_to_add_mod_utra_tdd_fields);

// CellsToAddModListUTRA-TDD
constexpr Type cells_to_add_mod_list_utra_tdd = sequence_of(cells_to_add_mod_utra_tdd, 1, 32);

// PhysCellIdRangeUTRA-FDD-r9
constexpr Field phys_cell_id_range_utra_fdd_r9_fields[] = {
    {"start-r9", phys_cell_id_utra_fdd},
    {"range-r9", integer(2, 512), optional},
};
constexpr Type phys_cell_id_range_utra_fdd_r9 = sequence(phys_cell_id_range_utra_fdd_r9_fields);

// PhysCellIdRangeUTRA-FDDList-r9
constexpr Type phys_cell_id_range_utra_fdd_list_r9 = sequence_of(phys_cell_id_range_utra_fdd_r9, 1, 4);

// CSG-AllowedReportingCells-r9
constexpr Field csg_allowed_reporting_cells_r9_fields[] = {
    {"physCellIdRangeUTRA-FDDList-r9", phys_cell_id_range_utra_fdd_list_r9, optional},
};
constexpr Type csg_allowed_reporting_cells_r9 = sequence(csg_allowed_reporting_cells_r9_fields);

// MeasObjectUTRA
constexpr Field meas_object_utra_cells_to_add_mod_list_fields[] = {
    {"cellsToAddModListUTRA-FDD", cells_to_add_mod_list_utra_fdd},
    {"cellsToAddModListUTRA-TDD", cells_to_add_mod_list_utra_tdd},
};
constexpr Field meas_object_utra_cell_for_which_to_report_cgi_fields[] = {
    {"utra-FDD", phys_cell_id_utra_fdd},
    {"utra-TDD", phys_cell_id_utra_tdd},
};
constexpr Field meas_object_utra_fields[] = {
    {"carrierFreq", arfcn_value_utra},
    {"offsetFreq", q_offset_range_inter_rat, optional},
    {"cellsToRemoveList", cell_index_list, optional},
    {"cellsToAddModList", choice(meas_object_utra_cells_to_add_mod_list_fields), optional},
    {"cellForWhichToReportCGI", choice(meas_object_utra_cell_for_which_to_report_cgi_fields), optional},
    {"csg-allowedReportingCells-v930", csg_allowed_reporting_cells_r9, optional, group(1)},
};
constexpr Type meas_object_utra = sequence(meas_object_utra_fields, extensible);

// PhysCellIdGERAN
constexpr Field phys_cell_id_geran_fields[] = {
    {"networkColourCode", bit_string(3, 3)},
    {"baseStationColourCode", bit_string(3, 3)},
};
constexpr Type phys_cell_id_geran = sequence(phys_cell_id_geran_fields);

// MeasObjectGERAN
constexpr Field meas_object_geran_fields[] = {
    {"carrierFreqs", carrier_freqs_geran},
    {"offsetFreq", q_offset_range_inter_rat, optional},
    {"ncc-Permitted", bit_string(8, 8), optional},
    {"cellForWhichToReportCGI", phys_cell_id_geran, optional},
};
constexpr Type meas_object_geran = sequence(meas_object_geran_fields, extensible);

// CDMA2000-Type
constexpr Type cdma2000_type = enumerated("type1XRTT typeHRPD");

// CarrierFreqCDMA2000
constexpr Field carrier_freq_cdma2000_fields[] = {
    {"bandClass", bandclass_cdma2000},
    {"arfcn", arfcn_value_cdma2000},
};
constexpr Type carrier_freq_cdma2000 = sequence(carrier_freq_cdma2000_fields);

// CellsToAddModCDMA2000
constexpr Field cells_to_add_mod_cdma2000_fields[] = {
    {"cellIndex", integer(1, 32)},
    {"physCellId", phys_cell_id_cdma2000},
};
constexpr Type cells_to_add_mod_cdma2000 = sequence(cells_to_add_mod_cdma2000_fields);

// CellsToAddModListCDMA2000
constexpr Type cells_to_add_mod_list_cdma2000 = sequence_of(cells_to_add_mod_cdma2000, 1, 32);

// MeasObjectCDMA2000
constexpr Field meas_object_cdma2000_fields[] = {
    {"cdma2000-Type", cdma2000_type},
    {"carrierFreq", carrier_freq_cdma2000},
    {"searchWindowSize", integer(0, 15), optional},
    {"offsetFreq", q_offset_range_inter_rat, optional},
    {"cellsToRemoveList", cell_index_list, optional},
    {"cellsToAddModList", cells_to_add_mod_list_cdma2000, optional},
    {"cellForWhichToReportCGI", phys_cell_id_cdma2000, optional},
};
constexpr Type meas_object_cdma2000 = sequence(meas_object_cdma2000_fields, extensible);

// MeasObjectToAddMod
constexpr Field meas_object_to_add_mod_meas_object_fields[] = {
    {"measObjectEUTRA", meas_object_eutra},
    {"measObjectUTRA", meas_object_utra},
    {"measObjectGERAN", meas_object_geran},
    {"measObjectCDMA2000", meas_object_cdma2000},
};
constexpr Field meas_object_to_add_mod_fields[] = {
    {"measObjectId", meas_object_id},
    {"measObject", choice(meas_object_to_add_mod_meas_object_fields, extensible)},
};
constexpr Type meas_object_to_add_mod = sequence(meas_object_to_add_mod_fields);

// MeasObjectToAddModList
constexpr Type meas_object_to_add_mod_list = sequence_of(meas_object_to_add_mod, 1, 32);

// ReportConfigId
constexpr Type report_config_id = integer(1, 32);

// ReportConfigToRemoveList
constexpr Type report_config_to_remove_list = sequence_of(report_config_id, 1, 32);

// RSRP-Range
constexpr Type rsrp_range = integer(0, 97);

// RSRQ-Range
constexpr Type rsrq_range = integer(0, 34);

// ThresholdEUTRA
constexpr Field threshold_eutra_fields[] = {
    {"threshold-RSRP", rsrp_range},
    {"threshold-RSRQ", rsrq_range},
};
constexpr Type threshold_eutra = choice(threshold_eutra_fields);

// Hysteresis
constexpr Type hysteresis = integer(0, 30);

// TimeToTrigger
constexpr Type time_to_trigger =
    enumerated("ms0 ms40 ms64 ms80 ms100 ms128 ms160 ms256 ms320 ms480 ms512 ms640 ms1024 ms1280 ms2560 ms5120");

// ReportInterval
constexpr Type report_interval =
    enumerated("ms120 ms240 ms480 ms640 ms1024 ms2048 ms5120 ms10240 min1 min6 min12 min30 min60 spare3 spare2 spare1");

// ReportConfigEUTRA
constexpr Field report_config_eutra_trigger_type_event_event_id_event_a1_fields[] = {
    {"a1-Threshold", threshold_eutra},
};
constexpr Field report_config_eutra_trigger_type_event_event_id_event_a2_fields[] = {
    {"a2-Threshold", threshold_eutra},
};
constexpr Field report_config_eutra_trigger_type_event_event_id_event_a3_fields[] = {
    {"a3-Offset", integer(-30, 30)},
    {"reportOnLeave", boolean()},
};
constexpr Field report_config_eutra_trigger_type_event_event_id_event_a4_fields[] = {
    {"a4-Threshold", threshold_eutra},
};
constexpr Field report_config_eutra_trigger_type_event_event_id_event_a5_fields[] = {
    {"a5-Threshold1", threshold_eutra},
    {"a5-Threshold2", threshold_eutra},
};
constexpr Field report_config_eutra_trigger_type_event_event_id_event_a6_r10_fields[] = {
    {"a6-Offset-r10", integer(-30, 30)},
    {"a6-ReportOnLeave-r10", boolean()},
};
constexpr Field report_config_eutra_trigger_type_event_event_id_fields[] = {
    {"eventA1", sequence(report_config_eutra_trigger_type_event_event_id_event_a1_fields)},
    {"eventA2", sequence(report_config_eutra_trigger_type_event_event_id_event_a2_fields)},
    {"eventA3", sequence(report_config_eutra_trigger_type_event_event_id_event_a3_fields)},
    {"eventA4", sequence(report_config_eutra_trigger_type_event_event_id_event_a4_fields)},
    {"eventA5", sequence(report_config_eutra_trigger_type_event_event_id_event_a5_fields)},
    {"eventA6-r10", sequence(report_config_eutra_trigger_type_event_event_id_event_a6_r10_fields), required,
     addition(1)},
};
constexpr Field report_config_eutra_trigger_type_event_fields[] = {
    {"eventId", choice(report_config_eutra_trigger_type_event_event_id_fields, extensible)},
    {"hysteresis", hysteresis},
    {"timeToTrigger", time_to_trigger},
};
constexpr Field report_config_eutra_trigger_type_periodical_fields[] = {
    {"purpose", enumerated("reportStrongestCells reportCGI")},
};
constexpr Field report_config_eutra_trigger_type_fields[] = {
    {"event", sequence(report_config_eutra_trigger_type_event_fields)},
    {"periodical", sequence(report_config_eutra_trigger_type_periodical_fields)},
};
constexpr Field report_config_eutra_fields[] = {
    {"triggerType", choice(report_config_eutra_trigger_type_fields)},
    {"triggerQuantity", enumerated("rsrp rsrq")},
    {"reportQuantity", enumerated("sameAsTriggerQuantity both")},
    {"maxReportCells", integer(1, 8)},
    {"reportInterval", report_interval},
    {"reportAmount", enumerated("r1 r2 r4 r8 r16 r32 r64 infinity")},
    {"si-RequestForHO-r9", enumerated("setup"), optional, group(1)},
    {"ue-RxTxTimeDiffPeriodical-r9", enumerated("setup"), optional, group(1)},
    {"includeLocationInfo-r10", enumerated("true"), optional, group(2)},
    {"reportAddNeighMeas-r10", enumerated("setup"), optional, group(2)},
};
constexpr Type report_config_eutra = sequence(report_config_eutra_fields, extensible);

// ThresholdUTRA
constexpr Field threshold_utra_fields[] = {
    {"utra-RSCP", integer(-5, 91)},
    {"utra-EcN0", integer(0, 49)},
};
constexpr Type threshold_utra = choice(threshold_utra_fields);

// ThresholdGERAN
constexpr Type threshold_geran = integer(0, 63);

// ThresholdCDMA2000
constexpr Type threshold_cdma2000 = integer(0, 63);

// ReportConfigInterRAT
constexpr Field report_config_inter_rat_trigger_type_event_event_id_event_b1_b1_threshold_fields[] = {
    {"b1-ThresholdUTRA", threshold_utra},
    {"b1-ThresholdGERAN", threshold_geran},
    {"b1-ThresholdCDMA2000", threshold_cdma2000},
};
constexpr Field report_config_inter_rat_trigger_type_event_event_id_event_b1_fields[] = {
    {"b1-Threshold", choice(report_config_inter_rat_trigger_type_event_event_id_event_b1_b1_threshold_fields)},
};
constexpr Field report_config_inter_rat_trigger_type_event_event_id_event_b2_b2_threshold2_fields[] = {
    {"b2-Threshold2UTRA", threshold_utra},
    {"b2-Threshold2GERAN", threshold_geran},
    {"b2-Threshold2CDMA2000", threshold_cdma2000},
};
constexpr Field report_config_inter_rat_trigger_type_event_event_id_event_b2_fields[] = {
    {"b2-Threshold1", threshold_eutra},
    {"b2-Threshold2", choice(report_config_inter_rat_trigger_type_event_event_id_event_b2_b2_threshold2_fields)},
};
constexpr Field report_config_inter_rat_trigger_type_event_event_id_fields[] = {
    {"eventB1", sequence(report_config_inter_rat_trigger_type_event_event_id_event_b1_fields)},
    {"eventB2", sequence(report_config_inter_rat_trigger_type_event_event_id_event_b2_fields)},
};
constexpr Field report_config_inter_rat_trigger_type_event_fields[] = {
    {"eventId", choice(report_config_inter_rat_trigger_type_event_event_id_fields, extensible)},
    {"hysteresis", hysteresis},
    {"timeToTrigger", time_to_trigger},
};
constexpr Field report_config_inter_rat_trigger_type_periodical_fields[] = {
    {"purpose", enumerated("reportStrongestCells reportStrongestCellsForSON reportCGI")},
};
constexpr Field report_config_inter_rat_trigger_type_fields[] = {
    {"event", sequence(report_config_inter_rat_trigger_type_event_fields)},
    {"periodical", sequence(report_config_inter_rat_trigger_type_periodical_fields)},
};
constexpr Field report_config_inter_rat_fields[] = {
    {"triggerType", choice(report_config_inter_rat_trigger_type_fields)},
    {"maxReportCells", integer(1, 8)},
    {"reportInterval", report_interval},
    {"reportAmount", enumerated("r1 r2 r4 r8 r16 r32 r64 infinity")},
    {"si-RequestForHO-r9", enumerated("setup"), optional, group(1)},
    {"reportQuantityUTRA-FDD-r10", enumerated("both"), optional, group(2)},
};
constexpr Type report_config_inter_rat = sequence(report_config_inter_rat_fields, extensible);

// ReportConfigToAddMod
constexpr Field report_config_to_add_mod_report_config_fields[] = {
    {"reportConfigEUTRA", report_config_eutra},
    {"reportConfigInterRAT", report_config_inter_rat},
};
constexpr Field report_config_to_add_mod_fields[] = {
    {"reportConfigId", report_config_id},
    {"reportConfig", choice(report_config_to_add_mod_report_config_fields)},
};
constexpr Type report_config_to_add_mod = sequence(report_config_to_add_mod_fields);

// ReportConfigToAddModList
constexpr Type report_config_to_add_mod_list = sequence_of(report_config_to_add_mod, 1, 32);

// MeasId
constexpr Type meas_id = integer(1, 32);

// MeasIdToRemoveList
constexpr Type meas_id_to_remove_list = sequence_of(meas_id, 1, 32);

// MeasIdToAddMod
constexpr Field meas_id_to_add_mod_fields[] = {
    {"measId", meas_id},
    {"measObjectId", meas_object_id},
    {"reportConfigId", report_config_id},
};
constexpr Type meas_id_to_add_mod = sequence(meas_id_to_add_mod_fields);

// MeasIdToAddModList
constexpr Type meas_id_to_add_mod_list = sequence_of(meas_id_to_add_mod, 1, 32);

// QuantityConfigEUTRA
constexpr Field quantity_config_eutra_fields[] = {
    {"filterCoefficientRSRP", filter_coefficient, optional},
    {"filterCoefficientRSRQ", filter_coefficient, optional},
};
constexpr Type quantity_config_eutra = sequence(quantity_config_eutra_fields);

// QuantityConfigUTRA
constexpr Field quantity_config_utra_fields[] = {
    {"measQuantityUTRA-FDD", enumerated("cpich-RSCP cpich-EcN0")},
    {"measQuantityUTRA-TDD", enumerated("pccpch-RSCP")},
    {"filterCoefficient", filter_coefficient, optional},
};
constexpr Type quantity_config_utra = sequence(quantity_config_utra_fields);

// QuantityConfigGERAN
constexpr Field quantity_config_geran_fields[] = {
    {"measQuantityGERAN", enumerated("rssi")},
    {"filterCoefficient", filter_coefficient, optional},
};
constexpr Type quantity_config_geran = sequence(quantity_config_geran_fields);

// QuantityConfigCDMA2000
constexpr Field quantity_config_cdma2000_fields[] = {
    {"measQuantityCDMA2000", enumerated("pilotStrength pilotPnPhaseAndPilotStrength")},
};
constexpr Type quantity_config_cdma2000 = sequence(quantity_config_cdma2000_fields);

// QuantityConfigUTRA-v1020
constexpr Field quantity_config_utra_v1020_fields[] = {
    {"filterCoefficient2-FDD-r10", filter_coefficient, optional},
};
constexpr Type quantity_config_utra_v1020 = sequence(quantity_config_utra_v1020_fields);

// QuantityConfig
constexpr Field quantity_config_fields[] = {
    {"quantityConfigEUTRA", quantity_config_eutra, optional},
    {"quantityConfigUTRA", quantity_config_utra, optional},
    {"quantityConfigGERAN", quantity_config_geran, optional},
    {"quantityConfigCDMA2000", quantity_config_cdma2000, optional},
    {"quantityConfigUTRA-v1020", quantity_config_utra_v1020, optional, group(1)},
};
constexpr Type quantity_config = sequence(quantity_config_fields, extensible);

// MeasGapConfig
constexpr Field meas_gap_config_setup_gap_offset_fields[] = {
    {"gp0", integer(0, 39)},
    {"gp1", integer(0, 79)},
};
constexpr Field meas_gap_config_setup_fields[] = {
    {"gapOffset", choice(meas_gap_config_setup_gap_offset_fields, extensible)},
};
constexpr Field meas_gap_config_fields[] = {
    {"release", null()},
    {"setup", sequence(meas_gap_config_setup_fields)},
};
constexpr Type meas_gap_config = choice(meas_gap_config_fields);

// ARFCN-ValueEUTRA-v9e0
constexpr Type arfcn_value_eutra_v9e0 = integer(65536, 262143);

// MeasObjectEUTRA-v9e0
constexpr Field meas_object_eutra_v9e0_fields[] = {
    {"carrierFreq-v9e0", arfcn_value_eutra_v9e0},
};
constexpr Type meas_object_eutra_v9e0 = sequence(meas_object_eutra_v9e0_fields);

// MeasObjectToAddMod-v9e0
constexpr Field meas_object_to_add_mod_v9e0_fields[] = {
    {"measObjectEUTRA-v9e0", meas_object_eutra_v9e0, optional},
};
constexpr Type meas_object_to_add_mod_v9e0 = sequence(meas_object_to_add_mod_v9e0_fields);

// MeasObjectToAddModList-v9e0
constexpr Type meas_object_to_add_mod_list_v9e0 = sequence_of(meas_object_to_add_mod_v9e0, 1, 32);

// MeasConfig
constexpr Field meas_config_speed_state_pars_setup_fields[] = {
    {"mobilityStateParameters", mobility_state_parameters},
    {"timeToTrigger-SF", speed_state_scale_factors},
};
constexpr Field meas_config_speed_state_pars_fields[] = {
    {"release", null()},
    {"setup", sequence(meas_config_speed_state_pars_setup_fields)},
};
constexpr Field meas_config_fields[] = {
    {"measObjectToRemoveList", meas_object_to_remove_list, optional},
    {"measObjectToAddModList", meas_object_to_add_mod_list, optional},
    {"reportConfigToRemoveList", report_config_to_remove_list, optional},
    {"reportConfigToAddModList", report_config_to_add_mod_list, optional},
    {"measIdToRemoveList", meas_id_to_remove_list, optional},
    {"measIdToAddModList", meas_id_to_add_mod_list, optional},
    {"quantityConfig", quantity_config, optional},
    {"measGapConfig", meas_gap_config, optional},
    {"s-Measure", rsrp_range, optional},
    {"preRegistrationInfoHRPD", pre_registration_info_hrpd, optional},
    {"speedStatePars", choice(meas_config_speed_state_pars_fields), optional},
    {"measObjectToAddModList-v9e0", meas_object_to_add_mod_list_v9e0, optional, group(1)},
};
constexpr Type meas_config = sequence(meas_config_fields, extensible);

// CarrierFreqEUTRA
constexpr Field carrier_freq_eutra_fields[] = {
    {"dl-CarrierFreq", arfcn_value_eutra},
    {"ul-CarrierFreq", arfcn_value_eutra, optional},
};
constexpr Type carrier_freq_eutra = sequence(carrier_freq_eutra_fields);

// CarrierBandwidthEUTRA
constexpr Field carrier_bandwidth_eutra_fields[] = {
    {"dl-Bandwidth",
     enumerated("n6 n15 n25 n50 n75 n100 spare10 spare9 spare8 spare7 spare6 spare5 spare4 spare3 spare2 spare1")},
    {"ul-Bandwidth",
     enumerated("n6 n15 n25 n50 n75 n100 spare10 spare9 spare8 spare7 spare6 spare5 spare4 spare3 spare2 spare1"),
     optional},
};
constexpr Type carrier_bandwidth_eutra = sequence(carrier_bandwidth_eutra_fields);

// PRACH-Config
constexpr Field prach_config_fields[] = {
    {"rootSequenceIndex", integer(0, 837)},
    {"prach-ConfigInfo", prach_config_info, optional},
};
constexpr Type prach_config = sequence(prach_config_fields);

// PHICH-Config
constexpr Field phich_config_fields[] = {
    {"phich-Duration", enumerated("normal extended")},
    {"phich-Resource", enumerated("oneSixth half one two")},
};
constexpr Type phich_config = sequence(phich_config_fields);

// AntennaInfoCommon
constexpr Field antenna_info_common_fields[] = {
    {"antennaPortsCount", enumerated("an1 an2 an4 spare1")},
};
constexpr Type antenna_info_common = sequence(antenna_info_common_fields);

// RadioResourceConfigCommon
constexpr Field radio_resource_config_common_fields[] = {
    {"rach-ConfigCommon", rach_config_common, optional},
    {"prach-Config", prach_config},
    {"pdsch-ConfigCommon", pdsch_config_common, optional},
    {"pusch-ConfigCommon", pusch_config_common},
    {"phich-Config", phich_config, optional},
    {"pucch-ConfigCommon", pucch_config_common, optional},
    {"soundingRS-UL-ConfigCommon", sounding_rs_ul_config_common, optional},
    {"uplinkPowerControlCommon", uplink_power_control_common, optional},
    {"antennaInfoCommon", antenna_info_common, optional},
    {"p-Max", p_max, optional},
    {"tdd-Config", tdd_config, optional},
    {"ul-CyclicPrefixLength", ul_cyclic_prefix_length},
    {"uplinkPowerControlCommon-v1020", uplink_power_control_common_v1020, optional, group(1)},
};
constexpr Type radio_resource_config_common = sequence(radio_resource_config_common_fields, extensible);

// RACH-ConfigDedicated
constexpr Field rach_config_dedicated_fields[] = {
    {"ra-PreambleIndex", integer(0, 63)},
    {"ra-PRACH-MaskIndex", integer(0, 15)},
};
constexpr Type rach_config_dedicated = sequence(rach_config_dedicated_fields);

// ARFCN-ValueEUTRA-r9
constexpr Type arfcn_value_eutra_r9 = integer(0, 262143);

// CarrierFreqEUTRA-v9e0
constexpr Field carrier_freq_eutra_v9e0_fields[] = {
    {"dl-CarrierFreq-v9e0", arfcn_value_eutra_r9},
    {"ul-CarrierFreq-v9e0", arfcn_value_eutra_r9, optional},
};
constexpr Type carrier_freq_eutra_v9e0 = sequence(carrier_freq_eutra_v9e0_fields);

// MobilityControlInfo
constexpr Field mobility_control_info_fields[] = {
    {"targetPhysCellId", phys_cell_id},
    {"carrierFreq", carrier_freq_eutra, optional},
    {"carrierBandwidth", carrier_bandwidth_eutra, optional},
    {"additionalSpectrumEmission", additional_spectrum_emission, optional},
    {"t304", enumerated("ms50 ms100 ms150 ms200 ms500 ms1000 ms2000 ms10000-v1310")},
    {"newUE-Identity", c_rnti},
    {"radioResourceConfigCommon", radio_resource_config_common},
    {"rach-ConfigDedicated", rach_config_dedicated, optional},
    {"carrierFreq-v9e0", carrier_freq_eutra_v9e0, optional, group(1)},
};
constexpr Type mobility_control_info = sequence(mobility_control_info_fields, extensible);

// CipheringAlgorithm-r12
constexpr Type ciphering_algorithm_r12 = enumerated("eea0 eea1 eea2 eea3-v1130 spare4 spare3 spare2 spare1 ...");

// SecurityAlgorithmConfig
constexpr Field security_algorithm_config_fields[] = {
    {"cipheringAlgorithm", ciphering_algorithm_r12},
    {"integrityProtAlgorithm", enumerated("eia0-v920 eia1 eia2 eia3-v1130 spare4 spare3 spare2 spare1 ...")},
};
constexpr Type security_algorithm_config = sequence(security_algorithm_config_fields);

// SecurityConfigHO
constexpr Field security_config_ho_handover_type_intra_lte_fields[] = {
    {"securityAlgorithmConfig", security_algorithm_config, optional},
    {"keyChangeIndicator", boolean()},
    {"nextHopChainingCount", next_hop_chaining_count},
};
constexpr Field security_config_ho_handover_type_inter_rat_fields[] = {
    {"securityAlgorithmConfig", security_algorithm_config},
    {"nas-SecurityParamToEUTRA", octet_string(6, 6)},
};
constexpr Field security_config_ho_handover_type_fields[] = {
    {"intraLTE", sequence(security_config_ho_handover_type_intra_lte_fields)},
    {"interRAT", sequence(security_config_ho_handover_type_inter_rat_fields)},
};
constexpr Field security_config_ho_fields[] = {
    {"handoverType", choice(security_config_ho_handover_type_fields)},
};
constexpr Type security_config_ho = sequence(security_config_ho_fields, extensible);

// ReportProximityConfig-r9
constexpr Field report_proximity_config_r9_fields[] = {
    {"proximityIndicationEUTRA-r9", enumerated("enabled"), optional},
    {"proximityIndicationUTRA-r9", enumerated("enabled"), optional},
};
constexpr Type report_proximity_config_r9 = sequence(report_proximity_config_r9_fields);

// OtherConfig-r9
constexpr Field other_config_r9_fields[] = {
    {"reportProximityConfig-r9", report_proximity_config_r9, optional},
};
constexpr Type other_config_r9 = sequence(other_config_r9_fields, extensible);

// SCellIndex-r10
constexpr Type s_cell_index_r10 = integer(1, 7);

// SCellToReleaseList-r10
constexpr Type s_cell_to_release_list_r10 = sequence_of(s_cell_index_r10, 1, 4);

// UplinkPowerControlCommonSCell-r10
constexpr Field uplink_power_control_common_s_cell_r10_fields[] = {
    {"p0-NominalPUSCH-r10", integer(-126, 24)},
    {"alpha-r10", alpha_r12},
};
constexpr Type uplink_power_control_common_s_cell_r10 = sequence(uplink_power_control_common_s_cell_r10_fields);

// PRACH-ConfigSCell-r10
constexpr Field prach_config_s_cell_r10_fields[] = {
    {"prach-ConfigIndex-r10", integer(0, 63)},
};
constexpr Type prach_config_s_cell_r10 = sequence(prach_config_s_cell_r10_fields);

// RadioResourceConfigCommonSCell-r10
constexpr Field radio_resource_config_common_s_cell_r10_non_ul_configuration_r10_fields[] = {
    {"dl-Bandwidth-r10", enumerated("n6 n15 n25 n50 n75 n100")},
    {"antennaInfoCommon-r10", antenna_info_common},
    {"mbsfn-SubframeConfigList-r10", mbsfn_subframe_config_list, optional},
    {"phich-Config-r10", phich_config},
    {"pdsch-ConfigCommon-r10", pdsch_config_common},
    {"tdd-Config-r10", tdd_config, optional},
};
constexpr Field radio_resource_config_common_s_cell_r10_ul_configuration_r10_ul_freq_info_r10_fields[] = {
    {"ul-CarrierFreq-r10", arfcn_value_eutra, optional},
    {"ul-Bandwidth-r10", enumerated("n6 n15 n25 n50 n75 n100"), optional},
    {"additionalSpectrumEmissionSCell-r10", additional_spectrum_emission},
};
constexpr Field radio_resource_config_common_s_cell_r10_ul_configuration_r10_fields[] = {
    {"ul-FreqInfo-r10", sequence(radio_resource_config_common_s_cell_r10_ul_configuration_r10_ul_freq_info_r10_fields)},
    {"p-Max-r10", p_max, optional},
    {"uplinkPowerControlCommonSCell-r10", uplink_power_control_common_s_cell_r10},
    {"soundingRS-UL-ConfigCommon-r10", sounding_rs_ul_config_common},
    {"ul-CyclicPrefixLength-r10", ul_cyclic_prefix_length},
    {"prach-ConfigSCell-r10", prach_config_s_cell_r10, optional},
    {"pusch-ConfigCommon-r10", pusch_config_common},
};
constexpr Field radio_resource_config_common_s_cell_r10_fields[] = {
    {"nonUL-Configuration-r10", sequence(radio_resource_config_common_s_cell_r10_non_ul_configuration_r10_fields)},
    {"ul-Configuration-r10", sequence(radio_resource_config_common_s_cell_r10_ul_configuration_r10_fields), optional},
    {"ul-CarrierFreq-v1090", arfcn_value_eutra_v9e0, optional, group(1)},
};
constexpr Type radio_resource_config_common_s_cell_r10 =
    sequence(radio_resource_config_common_s_cell_r10_fields, extensible);

// ServCellIndex-r10
constexpr Type serv_cell_index_r10 = integer(0, 7);

// CrossCarrierSchedulingConfig-r10
constexpr Field cross_carrier_scheduling_config_r10_scheduling_cell_info_r10_own_r10_fields[] = {
    {"cif-Presence-r10", boolean()},
};
constexpr Field cross_carrier_scheduling_config_r10_scheduling_cell_info_r10_other_r10_fields[] = {
    {"schedulingCellId-r10", serv_cell_index_r10},
    {"pdsch-Start-r10", integer(1, 4)},
};
constexpr Field cross_carrier_scheduling_config_r10_scheduling_cell_info_r10_fields[] = {
    {"own-r10", sequence(cross_carrier_scheduling_config_r10_scheduling_cell_info_r10_own_r10_fields)},
    {"other-r10", sequence(cross_carrier_scheduling_config_r10_scheduling_cell_info_r10_other_r10_fields)},
};
constexpr Field cross_carrier_scheduling_config_r10_fields[] = {
    {"schedulingCellInfo-r10", choice(cross_carrier_scheduling_config_r10_scheduling_cell_info_r10_fields)},
};
constexpr Type cross_carrier_scheduling_config_r10 = sequence(cross_carrier_scheduling_config_r10_fields);

// PUSCH-ConfigDedicatedSCell-r10
constexpr Field pusch_config_dedicated_s_cell_r10_fields[] = {
    {"groupHoppingDisabled-r10", enumerated("true"), optional},
    {"dmrs-WithOCC-Activated-r10", enumerated("true"), optional},
};
constexpr Type pusch_config_dedicated_s_cell_r10 = sequence(pusch_config_dedicated_s_cell_r10_fields);

// UplinkPowerControlDedicatedSCell-r10
constexpr Field uplink_power_control_dedicated_s_cell_r10_fields[] = {
    {"p0-UE-PUSCH-r10", integer(-8, 7)},
    {"deltaMCS-Enabled-r10", enumerated("en0 en1")},
    {"accumulationEnabled-r10", boolean()},
    {"pSRS-Offset-r10", integer(0, 15)},
    {"pSRS-OffsetAp-r10", integer(0, 15), optional},
    {"filterCoefficient-r10", filter_coefficient, optional},
    {"pathlossReferenceLinking-r10", enumerated("pCell sCell")},
};
constexpr Type uplink_power_control_dedicated_s_cell_r10 = sequence(uplink_power_control_dedicated_s_cell_r10_fields);

// CQI-ReportConfigSCell-r10
constexpr Field cqi_report_config_s_cell_r10_fields[] = {
    {"cqi-ReportModeAperiodic-r10", cqi_report_mode_aperiodic, optional},
    {"nomPDSCH-RS-EPRE-Offset-r10", integer(-1, 6)},
    {"cqi-ReportPeriodicSCell-r10", cqi_report_periodic_r10, optional},
    {"pmi-RI-Report-r10", enumerated("setup"), optional},
};
constexpr Type cqi_report_config_s_cell_r10 = sequence(cqi_report_config_s_cell_r10_fields);

// PhysicalConfigDedicatedSCell-r10
constexpr Field physical_config_dedicated_s_cell_r10_non_ul_configuration_r10_fields[] = {
    {"antennaInfo-r10", antenna_info_dedicated_r10, optional},
    {"crossCarrierSchedulingConfig-r10", cross_carrier_scheduling_config_r10, optional},
    {"csi-RS-Config-r10", csi_rs_config_r10, optional},
    {"pdsch-ConfigDedicated-r10", pdsch_config_dedicated, optional},
};
constexpr Field physical_config_dedicated_s_cell_r10_ul_configuration_r10_fields[] = {
    {"antennaInfoUL-r10", antenna_info_ul_r10, optional},
    {"pusch-ConfigDedicatedSCell-r10", pusch_config_dedicated_s_cell_r10, optional},
    {"uplinkPowerControlDedicatedSCell-r10", uplink_power_control_dedicated_s_cell_r10, optional},
    {"cqi-ReportConfigSCell-r10", cqi_report_config_s_cell_r10, optional},
    {"soundingRS-UL-ConfigDedicated-r10", sounding_rs_ul_config_dedicated, optional},
    {"soundingRS-UL-ConfigDedicated-v1020", sounding_rs_ul_config_dedicated_v1020, optional},
    {"soundingRS-UL-ConfigDedicatedAperiodic-r10", sounding_rs_ul_config_dedicated_aperiodic_r10, optional},
};
constexpr Field physical_config_dedicated_s_cell_r10_fields[] = {
    {"nonUL-Configuration-r10", sequence(physical_config_dedicated_s_cell_r10_non_ul_configuration_r10_fields),
     optional},
    {"ul-Configuration-r10", sequence(physical_config_dedicated_s_cell_r10_ul_configuration_r10_fields), optional},
};
constexpr Type physical_config_dedicated_s_cell_r10 = sequence(physical_config_dedicated_s_cell_r10_fields, extensible);

// RadioResourceConfigDedicatedSCell-r10
constexpr Field radio_resource_config_dedicated_s_cell_r10_fields[] = {
    {"physicalConfigDedicatedSCell-r10", physical_config_dedicated_s_cell_r10, optional},
};
constexpr Type radio_resource_config_dedicated_s_cell_r10 =
    sequence(radio_resource_config_dedicated_s_cell_r10_fields, extensible);

// AntennaInfoDedicated-v10i0
constexpr Field antenna_info_dedicated_v10i0_fields[] = {
    {"maxLayersMIMO-r10", enumerated("twoLayers fourLayers eightLayers"), optional},
};
constexpr Type antenna_info_dedicated_v10i0 = sequence(antenna_info_dedicated_v10i0_fields);

// SCellToAddMod-r10
constexpr Field s_cell_to_add_mod_r10_cell_identification_r10_fields[] = {
    {"physCellId-r10", phys_cell_id},
    {"dl-CarrierFreq-r10", arfcn_value_eutra},
};
constexpr Field s_cell_to_add_mod_r10_fields[] = {
    {"sCellIndex-r10", s_cell_index_r10},
    {"cellIdentification-r10", sequence(s_cell_to_add_mod_r10_cell_identification_r10_fields), optional},
    {"radioResourceConfigCommonSCell-r10", radio_resource_config_common_s_cell_r10, optional},
    {"radioResourceConfigDedicatedSCell-r10", radio_resource_config_dedicated_s_cell_r10, optional},
    {"dl-CarrierFreq-v1090", arfcn_value_eutra_v9e0, optional, group(1)},
    {"antennaInfoDedicatedSCell-v10i0", antenna_info_dedicated_v10i0, optional, group(2)},
};
constexpr Type s_cell_to_add_mod_r10 = sequence(s_cell_to_add_mod_r10_fields, extensible);

// SCellToAddModList-r10
constexpr Type s_cell_to_add_mod_list_r10 = sequence_of(s_cell_to_add_mod_r10, 1, 4);

// RRCConnectionReconfiguration-v1020-IEs
constexpr Field rrc_connection_reconfiguration_v1020_ies_fields[] = {
    {"sCellToReleaseList-r10", s_cell_to_release_list_r10, optional},
    {"sCellToAddModList-r10", s_cell_to_add_mod_list_r10, optional},
    {"nonCriticalExtension", sequence({}), optional},
};
constexpr Type rrc_connection_reconfiguration_v1020_ies = sequence(rrc_connection_reconfiguration_v1020_ies_fields);

// RRCConnectionReconfiguration-v920-IEs
constexpr Field rrc_connection_reconfiguration_v920_ies_fields[] = {
    {"otherConfig-r9", other_config_r9, optional},
    {"fullConfig-r9", enumerated("true"), optional},
    {"nonCriticalExtension", rrc_connection_reconfiguration_v1020_ies, optional},
};
constexpr Type rrc_connection_reconfiguration_v920_ies = sequence(rrc_connection_reconfiguration_v920_ies_fields);

// RRCConnectionReconfiguration-v890-IEs
constexpr Field rrc_connection_reconfiguration_v890_ies_fields[] = {
    {"lateNonCriticalExtension", octet_string(), optional},
    {"nonCriticalExtension", rrc_connection_reconfiguration_v920_ies, optional},
};
constexpr Type rrc_connection_reconfiguration_v890_ies = sequence(rrc_connection_reconfiguration_v890_ies_fields);

// RRCConnectionReconfiguration-r8-IEs
constexpr Field rrc_connection_reconfiguration_r8_ies_fields[] = {
    {"measConfig", meas_config, optional},
    {"mobilityControlInfo", mobility_control_info, optional},
    {"dedicatedInfoNASList", sequence_of(dedicated_info_nas, 1, 11), optional},
    {"radioResourceConfigDedicated", radio_resource_config_dedicated, optional},
    {"securityConfigHO", security_config_ho, optional},
    {"nonCriticalExtension", rrc_connection_reconfiguration_v890_ies, optional},
};
constexpr Type rrc_connection_reconfiguration_r8_ies = sequence(rrc_connection_reconfiguration_r8_ies_fields);

// RRCConnectionReconfiguration
constexpr Field rrc_connection_reconfiguration_critical_extensions_c1_fields[] = {
    {"rrcConnectionReconfiguration-r8", rrc_connection_reconfiguration_r8_ies},
    {"spare7", null()},
    {"spare6", null()},
    {"spare5", null()},
    {"spare4", null()},
    {"spare3", null()},
    {"spare2", null()},
    {"spare1", null()},
};
constexpr Field rrc_connection_reconfiguration_critical_extensions_fields[] = {
    {"c1", choice(rrc_connection_reconfiguration_critical_extensions_c1_fields)},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field rrc_connection_reconfiguration_fields[] = {
    {"rrc-TransactionIdentifier", rrc_transaction_identifier},
    {"criticalExtensions", choice(rrc_connection_reconfiguration_critical_extensions_fields)},
};
constexpr Type rrc_connection_reconfiguration = sequence(rrc_connection_reconfiguration_fields);

// ReleaseCause
constexpr Type release_cause =
    enumerated("loadBalancingTAUrequired other cs-FallbackHighPriority-v1020 rrc-Suspend-v1320");

// CarrierFreqListUTRA-TDD-r10
constexpr Type carrier_freq_list_utra_tdd_r10 = sequence_of(arfcn_value_utra, 1, 6);

// RedirectedCarrierInfo
constexpr Field redirected_carrier_info_fields[] = {
    {"eutra", arfcn_value_eutra},
    {"geran", carrier_freqs_geran},
    {"utra-FDD", arfcn_value_utra},
    {"utra-TDD", arfcn_value_utra},
    {"cdma2000-HRPD", carrier_freq_cdma2000},
    {"cdma2000-1xRTT", carrier_freq_cdma2000},
    {"utra-TDD-r10", carrier_freq_list_utra_tdd_r10, required, addition(1)},
};
constexpr Type redirected_carrier_info = choice(redirected_carrier_info_fields, extensible);

// FreqPriorityEUTRA
constexpr Field freq_priority_eutra_fields[] = {
    {"carrierFreq", arfcn_value_eutra},
    {"cellReselectionPriority", cell_reselection_priority},
};
constexpr Type freq_priority_eutra = sequence(freq_priority_eutra_fields);

// FreqPriorityListEUTRA
constexpr Type freq_priority_list_eutra = sequence_of(freq_priority_eutra, 1, 8);

// FreqsPriorityGERAN
constexpr Field freqs_priority_geran_fields[] = {
    {"carrierFreqs", carrier_freqs_geran},
    {"cellReselectionPriority", cell_reselection_priority},
};
constexpr Type freqs_priority_geran = sequence(freqs_priority_geran_fields);

// FreqsPriorityListGERAN
constexpr Type freqs_priority_list_geran = sequence_of(freqs_priority_geran, 1, 16);

// FreqPriorityUTRA-FDD
constexpr Field freq_priority_utra_fdd_fields[] = {
    {"carrierFreq", arfcn_value_utra},
    {"cellReselectionPriority", cell_reselection_priority},
};
constexpr Type freq_priority_utra_fdd = sequence(freq_priority_utra_fdd_fields);

// FreqPriorityListUTRA-FDD
constexpr Type freq_priority_list_utra_fdd = sequence_of(freq_priority_utra_fdd, 1, 16);

// FreqPriorityUTRA-TDD
constexpr Type freq_priority_utra_tdd = sequence(freq_priority_utra_fdd_fields);

// FreqPriorityListUTRA-TDD
constexpr Type freq_priority_list_utra_tdd = sequence_of(freq_priority_utra_tdd, 1, 16);

// BandClassPriorityHRPD
constexpr Field band_class_priority_hrpd_fields[] = {
    {"bandClass", bandclass_cdma2000},
    {"cellReselectionPriority", cell_reselection_priority},
};
constexpr Type band_class_priority_hrpd = sequence(band_class_priority_hrpd_fields);

// BandClassPriorityListHRPD
constexpr Type band_class_priority_list_hrpd = sequence_of(band_class_priority_hrpd, 1, 32);

// BandClassPriority1XRTT
constexpr Type band_class_priority1_xrtt = sequence(band_class_priority_hrpd_fields);

// BandClassPriorityList1XRTT
constexpr Type band_class_priority_list1_xrtt = sequence_of(band_class_priority1_xrtt, 1, 32);

// IdleModeMobilityControlInfo
constexpr Field idle_mode_mobility_control_info_fields[] = {
    {"freqPriorityListEUTRA", freq_priority_list_eutra, optional},
    {"freqPriorityListGERAN", freqs_priority_list_geran, optional},
    {"freqPriorityListUTRA-FDD", freq_priority_list_utra_fdd, optional},
    {"freqPriorityListUTRA-TDD", freq_priority_list_utra_tdd, optional},
    {"bandClassPriorityListHRPD", band_class_priority_list_hrpd, optional},
    {"bandClassPriorityList1XRTT", band_class_priority_list1_xrtt, optional},
    {"t320", enumerated("min5 min10 min20 min30 min60 min120 min180 spare1"), optional},
};
constexpr Type idle_mode_mobility_control_info = sequence(idle_mode_mobility_control_info_fields, extensible);

// CarrierFreqGERAN
constexpr Field carrier_freq_geran_fields[] = {
    {"arfcn", arfcn_value_geran},
    {"bandIndicator", band_indicator_geran},
};
constexpr Type carrier_freq_geran = sequence(carrier_freq_geran_fields);

// SystemInfoListGERAN
constexpr Type system_info_list_geran_element = octet_string(1, 23);
constexpr Type system_info_list_geran = sequence_of(system_info_list_geran_element, 1, 10);

// CellInfoGERAN-r9
constexpr Field cell_info_geran_r9_fields[] = {
    {"physCellId-r9", phys_cell_id_geran},
    {"carrierFreq-r9", carrier_freq_geran},
    {"systemInformation-r9", system_info_list_geran},
};
constexpr Type cell_info_geran_r9 = sequence(cell_info_geran_r9_fields);

// CellInfoListGERAN-r9
constexpr Type cell_info_list_geran_r9 = sequence_of(cell_info_geran_r9, 1, 32);

// CellInfoUTRA-FDD-r9
constexpr Field cell_info_utra_fdd_r9_fields[] = {
    {"physCellId-r9", phys_cell_id_utra_fdd},
    {"utra-BCCH-Container-r9", octet_string()},
};
constexpr Type cell_info_utra_fdd_r9 = sequence(cell_info_utra_fdd_r9_fields);

// CellInfoListUTRA-FDD-r9
constexpr Type cell_info_list_utra_fdd_r9 = sequence_of(cell_info_utra_fdd_r9, 1, 16);

// CellInfoUTRA-TDD-r9
constexpr Field cell_info_utra_tdd_r9_fields[] = {
    {"physCellId-r9", phys_cell_id_utra_tdd},
    {"utra-BCCH-Container-r9", octet_string()},
};
constexpr Type cell_info_utra_tdd_r9 = sequence(cell_info_utra_tdd_r9_fields);

// CellInfoListUTRA-TDD-r9
constexpr Type cell_info_list_utra_tdd_r9 = sequence_of(cell_info_utra_tdd_r9, 1, 16);

// CellInfoUTRA-TDD-r10
constexpr Field cell_info_utra_tdd_r10_fields[] = {
    {"physCellId-r10", phys_cell_id_utra_tdd},
    {"carrierFreq-r10", arfcn_value_utra},
    {"utra-BCCH-Container-r10", octet_string()},
};
constexpr Type cell_info_utra_tdd_r10 = sequence(cell_info_utra_tdd_r10_fields);

// CellInfoListUTRA-TDD-r10
constexpr Type cell_info_list_utra_tdd_r10 = sequence_of(cell_info_utra_tdd_r10, 1, 16);

// RRCConnectionRelease-v1020-IEs
constexpr Type rrc_connection_release_v1020_ies = sequence(rrc_connection_reject_v1020_ies_fields);

// RRCConnectionRelease-v920-IEs
constexpr Field rrc_connection_release_v920_ies_cell_info_list_r9_fields[] = {
    {"geran-r9", cell_info_list_geran_r9},
    {"utra-FDD-r9", cell_info_list_utra_fdd_r9},
    {"utra-TDD-r9", cell_info_list_utra_tdd_r9},
    {"utra-TDD-r10", cell_info_list_utra_tdd_r10, required, addition(1)},
};
constexpr Field rrc_connection_release_v920_ies_fields[] = {
    {"cellInfoList-r9", choice(rrc_connection_release_v920_ies_cell_info_list_r9_fields, extensible), optional},
    {"nonCriticalExtension", rrc_connection_release_v1020_ies, optional},
};
constexpr Type rrc_connection_release_v920_ies = sequence(rrc_connection_release_v920_ies_fields);

// RRCConnectionRelease-v890-IEs
constexpr Field rrc_connection_release_v890_ies_fields[] = {
    {"lateNonCriticalExtension", octet_string(), optional},
    {"nonCriticalExtension", rrc_connection_release_v920_ies, optional},
};
constexpr Type rrc_connection_release_v890_ies = sequence(rrc_connection_release_v890_ies_fields);

// RRCConnectionRelease-r8-IEs
constexpr Field rrc_connection_release_r8_ies_fields[] = {
    {"releaseCause", release_cause},
    {"redirectedCarrierInfo", redirected_carrier_info, optional},
    {"idleModeMobilityControlInfo", idle_mode_mobility_control_info, optional},
    {"nonCriticalExtension", rrc_connection_release_v890_ies, optional},
};
constexpr Type rrc_connection_release_r8_ies = sequence(rrc_connection_release_r8_ies_fields);

// RRCConnectionRelease
constexpr Field rrc_connection_release_critical_extensions_c1_fields[] = {
    {"rrcConnectionRelease-r8", rrc_connection_release_r8_ies},
    {"spare3", null()},
    {"spare2", null()},
    {"spare1", null()},
};
constexpr Field rrc_connection_release_critical_extensions_fields[] = {
    {"c1", choice(rrc_connection_release_critical_extensions_c1_fields)},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field rrc_connection_release_fields[] = {
    {"rrc-TransactionIdentifier", rrc_transaction_identifier},
    {"criticalExtensions", choice(rrc_connection_release_critical_extensions_fields)},
};
constexpr Type rrc_connection_release = sequence(rrc_connection_release_fields);

// SecurityConfigSMC
constexpr Field security_config_smc_fields[] = {
    {"securityAlgorithmConfig", security_algorithm_config},
};
constexpr Type security_config_smc = sequence(security_config_smc_fields, extensible);

// SecurityModeCommand-v8a0-IEs
constexpr Type security_mode_command_v8a0_ies = sequence(system_information_v8a0_ies_fields);

// SecurityModeCommand-r8-IEs
constexpr Field security_mode_command_r8_ies_fields[] = {
    {"securityConfigSMC", security_config_smc},
    {"nonCriticalExtension", security_mode_command_v8a0_ies, optional},
};
constexpr Type security_mode_command_r8_ies = sequence(security_mode_command_r8_ies_fields);

// SecurityModeCommand
constexpr Field security_mode_command_critical_extensions_c1_fields[] = {
    {"securityModeCommand-r8", security_mode_command_r8_ies},
    {"spare3", null()},
    {"spare2", null()},
    {"spare1", null()},
};
constexpr Field security_mode_command_critical_extensions_fields[] = {
    {"c1", choice(security_mode_command_critical_extensions_c1_fields)},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field security_mode_command_fields[] = {
    {"rrc-TransactionIdentifier", rrc_transaction_identifier},
    {"criticalExtensions", choice(security_mode_command_critical_extensions_fields)},
};
constexpr Type security_mode_command = sequence(security_mode_command_fields);

// RAT-Type
constexpr Type rat_type = enumerated("eutra utra geran-cs geran-ps cdma2000-1XRTT nr eutra-nr spare1 ...");

// UE-CapabilityRequest
constexpr Type ue_capability_request = sequence_of(rat_type, 1, 8);

// UECapabilityEnquiry-v8a0-IEs
constexpr Type ue_capability_enquiry_v8a0_ies = sequence(system_information_v8a0_ies_fields);

// UECapabilityEnquiry-r8-IEs
constexpr Field ue_capability_enquiry_r8_ies_fields[] = {
    {"ue-CapabilityRequest", ue_capability_request},
    {"nonCriticalExtension", ue_capability_enquiry_v8a0_ies, optional},
};
constexpr Type ue_capability_enquiry_r8_ies = sequence(ue_capability_enquiry_r8_ies_fields);

// UECapabilityEnquiry
constexpr Field ue_capability_enquiry_critical_extensions_c1_fields[] = {
    {"ueCapabilityEnquiry-r8", ue_capability_enquiry_r8_ies},
    {"spare3", null()},
    {"spare2", null()},
    {"spare1", null()},
};
constexpr Field ue_capability_enquiry_critical_extensions_fields[] = {
    {"c1", choice(ue_capability_enquiry_critical_extensions_c1_fields)},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field ue_capability_enquiry_fields[] = {
    {"rrc-TransactionIdentifier", rrc_transaction_identifier},
    {"criticalExtensions", choice(ue_capability_enquiry_critical_extensions_fields)},
};
constexpr Type ue_capability_enquiry = sequence(ue_capability_enquiry_fields);

// DRB-CountMSB-Info
constexpr Field drb_count_msb_info_fields[] = {
    {"drb-Identity", drb_identity},
    {"countMSB-Uplink", integer(0, 33554431)},
    {"countMSB-Downlink", integer(0, 33554431)},
};
constexpr Type drb_count_msb_info = sequence(drb_count_msb_info_fields);

// DRB-CountMSB-InfoList
constexpr Type drb_count_msb_info_list = sequence_of(drb_count_msb_info, 1, 11);

// CounterCheck-v8a0-IEs
constexpr Type counter_check_v8a0_ies = sequence(system_information_v8a0_ies_fields);

// CounterCheck-r8-IEs
constexpr Field counter_check_r8_ies_fields[] = {
    {"drb-CountMSB-InfoList", drb_count_msb_info_list},
    {"nonCriticalExtension", counter_check_v8a0_ies, optional},
};
constexpr Type counter_check_r8_ies = sequence(counter_check_r8_ies_fields);

// CounterCheck
constexpr Field counter_check_critical_extensions_c1_fields[] = {
    {"counterCheck-r8", counter_check_r8_ies},
    {"spare3", null()},
    {"spare2", null()},
    {"spare1", null()},
};
constexpr Field counter_check_critical_extensions_fields[] = {
    {"c1", choice(counter_check_critical_extensions_c1_fields)},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field counter_check_fields[] = {
    {"rrc-TransactionIdentifier", rrc_transaction_identifier},
    {"criticalExtensions", choice(counter_check_critical_extensions_fields)},
};
constexpr Type counter_check = sequence(counter_check_fields);

// RN-SystemInfo-r10
constexpr Field rn_system_info_r10_fields[] = {
    {"systemInformationBlockType1-r10", octet_string(), optional},
    {"systemInformationBlockType2-r10", system_information_block_type2, optional},
};
constexpr Type rn_system_info_r10 = sequence(rn_system_info_r10_fields, extensible);

// RN-SubframeConfig-r10
constexpr Field rn_subframe_config_r10_subframe_config_pattern_r10_fields[] = {
    {"subframeConfigPatternFDD-r10", bit_string(8, 8)},
    {"subframeConfigPatternTDD-r10", integer(0, 31)},
};
constexpr Field rn_subframe_config_r10_rpdcch_config_r10_resource_block_assignment_r10_type01_r10_fields[] = {
    {"nrb6-r10", bit_string(6, 6)},    {"nrb15-r10", bit_string(8, 8)},   {"nrb25-r10", bit_string(13, 13)},
    {"nrb50-r10", bit_string(17, 17)}, {"nrb75-r10", bit_string(19, 19)}, {"nrb100-r10", bit_string(25, 25)},
};
constexpr Field rn_subframe_config_r10_rpdcch_config_r10_resource_block_assignment_r10_type2_r10_fields[] = {
    {"nrb6-r10", bit_string(5, 5)},    {"nrb15-r10", bit_string(7, 7)},   {"nrb25-r10", bit_string(9, 9)},
    {"nrb50-r10", bit_string(11, 11)}, {"nrb75-r10", bit_string(12, 12)}, {"nrb100-r10", bit_string(13, 13)},
};
constexpr Field rn_subframe_config_r10_rpdcch_config_r10_resource_block_assignment_r10_fields[] = {
    {"type01-r10", choice(rn_subframe_config_r10_rpdcch_config_r10_resource_block_assignment_r10_type01_r10_fields)},
    {"type2-r10", choice(rn_subframe_config_r10_rpdcch_config_r10_resource_block_assignment_r10_type2_r10_fields)},
};
constexpr Field rn_subframe_config_r10_rpdcch_config_r10_demodulation_rs_r10_fields[] = {
    {"interleaving-r10", enumerated("crs")},
    {"noInterleaving-r10", enumerated("crs dmrs")},
};
constexpr Type
    rn_subframe_config_r10_rpdcch_config_r10_pucch_config_r10_tdd_channel_selection_multiplexing_bundling_n1_pucch_an_list_r10_element =
        integer(0, 2047);
constexpr Field
    rn_subframe_config_r10_rpdcch_config_r10_pucch_config_r10_tdd_channel_selection_multiplexing_bundling_fields[] = {
        {"n1PUCCH-AN-List-r10",
         sequence_of(
             rn_subframe_config_r10_rpdcch_config_r10_pucch_config_r10_tdd_channel_selection_multiplexing_bundling_n1_pucch_an_list_r10_element,
             1, 4)},
};
constexpr Field rn_subframe_config_r10_rpdcch_config_r10_pucch_config_r10_tdd_fallback_for_format3_fields[] = {
    {"n1PUCCH-AN-P0-r10", integer(0, 2047)},
    {"n1PUCCH-AN-P1-r10", integer(0, 2047), optional},
};
constexpr Field rn_subframe_config_r10_rpdcch_config_r10_pucch_config_r10_tdd_fields[] = {
    {"channelSelectionMultiplexingBundling",
     sequence(
         rn_subframe_config_r10_rpdcch_config_r10_pucch_config_r10_tdd_channel_selection_multiplexing_bundling_fields)},
    {"fallbackForFormat3",
     sequence(rn_subframe_config_r10_rpdcch_config_r10_pucch_config_r10_tdd_fallback_for_format3_fields)},
};
constexpr Field rn_subframe_config_r10_rpdcch_config_r10_pucch_config_r10_fields[] = {
    {"tdd", choice(rn_subframe_config_r10_rpdcch_config_r10_pucch_config_r10_tdd_fields)},
    {"fdd", sequence(rn_subframe_config_r10_rpdcch_config_r10_pucch_config_r10_tdd_fallback_for_format3_fields)},
};
constexpr Field rn_subframe_config_r10_rpdcch_config_r10_fields[] = {
    {"resourceAllocationType-r10",
     enumerated("type0 type1 type2Localized type2Distributed spare4 spare3 spare2 spare1")},
    {"resourceBlockAssignment-r10",
     choice(rn_subframe_config_r10_rpdcch_config_r10_resource_block_assignment_r10_fields, extensible)},
    {"demodulationRS-r10", choice(rn_subframe_config_r10_rpdcch_config_r10_demodulation_rs_r10_fields)},
    {"pdsch-Start-r10", integer(1, 3)},
    {"pucch-Config-r10", choice(rn_subframe_config_r10_rpdcch_config_r10_pucch_config_r10_fields)},
};
constexpr Field rn_subframe_config_r10_fields[] = {
    {"subframeConfigPattern-r10", choice(rn_subframe_config_r10_subframe_config_pattern_r10_fields), optional},
    {"rpdcch-Config-r10", sequence(rn_subframe_config_r10_rpdcch_config_r10_fields, extensible), optional},
};
constexpr Type rn_subframe_config_r10 = sequence(rn_subframe_config_r10_fields, extensible);

// RNReconfiguration-r10-IEs
constexpr Field rn_reconfiguration_r10_ies_fields[] = {
    {"rn-SystemInfo-r10", rn_system_info_r10, optional},
    {"rn-SubframeConfig-r10", rn_subframe_config_r10, optional},
    {"lateNonCriticalExtension", octet_string(), optional},
    {"nonCriticalExtension", sequence({}), optional},
};
constexpr Type rn_reconfiguration_r10_ies = sequence(rn_reconfiguration_r10_ies_fields);

// RNReconfiguration-r10
constexpr Field rn_reconfiguration_r10_critical_extensions_c1_fields[] = {
    {"rnReconfiguration-r10", rn_reconfiguration_r10_ies},
    {"spare3", null()},
    {"spare2", null()},
    {"spare1", null()},
};
constexpr Field rn_reconfiguration_r10_critical_extensions_fields[] = {
    {"c1", choice(rn_reconfiguration_r10_critical_extensions_c1_fields)},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field rn_reconfiguration_r10_fields[] = {
    {"rrc-TransactionIdentifier", rrc_transaction_identifier},
    {"criticalExtensions", choice(rn_reconfiguration_r10_critical_extensions_fields)},
};
constexpr Type rn_reconfiguration_r10 = sequence(rn_reconfiguration_r10_fields);

// DL-DCCH-MessageType
constexpr Field dl_dcch_message_type_c1_fields[] = {
    {"csfbParametersResponseCDMA2000", sequence({})},
    {"dlInformationTransfer", dl_information_transfer},
    {"handoverFromEUTRAPreparationRequest", sequence({})},
    {"mobilityFromEUTRACommand", sequence({})},
    {"rrcConnectionReconfiguration", rrc_connection_reconfiguration},
    {"rrcConnectionRelease", rrc_connection_release},
    {"securityModeCommand", security_mode_command},
    {"ueCapabilityEnquiry", ue_capability_enquiry},
    {"counterCheck", counter_check},
    {"ueInformationRequest-r9", sequence({})},
    {"loggedMeasurementConfiguration-r10", sequence({})},
    {"rnReconfiguration-r10", rn_reconfiguration_r10},
    {"rrcConnectionResume-r13", sequence({})},
    {"dlDedicatedMessageSegment-r16", sequence({})},
    {"spare2", null()},
    {"spare1", null()},
};
constexpr Field dl_dcch_message_type_fields[] = {
    {"c1", choice(dl_dcch_message_type_c1_fields)},
    {"messageClassExtension", sequence({})},
};
constexpr Type dl_dcch_message_type = choice(dl_dcch_message_type_fields);

// DL-DCCH-Message
constexpr Field dl_dcch_message_definition_fields[] = {
    {"message", dl_dcch_message_type},
};
constexpr Type dl_dcch_message_definition = sequence(dl_dcch_message_definition_fields);

// ShortMAC-I
constexpr Type short_mac_i = bit_string(16, 16);

// ReestabUE-Identity
constexpr Field reestab_ue_identity_fields[] = {
    {"c-RNTI", c_rnti},
    {"physCellId", phys_cell_id},
    {"shortMAC-I", short_mac_i},
};
constexpr Type reestab_ue_identity = sequence(reestab_ue_identity_fields);

// ReestablishmentCause
constexpr Type reestablishment_cause = enumerated("reconfigurationFailure handoverFailure otherFailure spare1");

// RRCConnectionReestablishmentRequest-r8-IEs
constexpr Field rrc_connection_reestablishment_request_r8_ies_fields[] = {
    {"ue-Identity", reestab_ue_identity},
    {"reestablishmentCause", reestablishment_cause},
    {"spare", bit_string(2, 2)},
};
constexpr Type rrc_connection_reestablishment_request_r8_ies =
    sequence(rrc_connection_reestablishment_request_r8_ies_fields);

// RRCConnectionReestablishmentRequest
constexpr Field rrc_connection_reestablishment_request_critical_extensions_fields[] = {
    {"rrcConnectionReestablishmentRequest-r8", rrc_connection_reestablishment_request_r8_ies},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field rrc_connection_reestablishment_request_fields[] = {
    {"criticalExtensions", choice(rrc_connection_reestablishment_request_critical_extensions_fields)},
};
constexpr Type rrc_connection_reestablishment_request = sequence(rrc_connection_reestablishment_request_fields);

// InitialUE-Identity
constexpr Field initial_ue_identity_fields[] = {
    {"s-TMSI", s_tmsi},
    {"randomValue", bit_string(40, 40)},
};
constexpr Type initial_ue_identity = choice(initial_ue_identity_fields);

// EstablishmentCause
constexpr Type establishment_cause = enumerated(
    "emergency highPriorityAccess mt-Access mo-Signalling mo-Data delayTolerantAccess-v1020 mo-VoiceCall-v1280 spare1");

// RRCConnectionRequest-r8-IEs
constexpr Field rrc_connection_request_r8_ies_fields[] = {
    {"ue-Identity", initial_ue_identity},
    {"establishmentCause", establishment_cause},
    {"spare", bit_string(1, 1)},
};
constexpr Type rrc_connection_request_r8_ies = sequence(rrc_connection_request_r8_ies_fields);

// RRCConnectionRequest
constexpr Field rrc_connection_request_critical_extensions_fields[] = {
    {"rrcConnectionRequest-r8", rrc_connection_request_r8_ies},
    {"rrcConnectionRequest-r15", sequence({})},
};
constexpr Field rrc_connection_request_fields[] = {
    {"criticalExtensions", choice(rrc_connection_request_critical_extensions_fields)},
};
constexpr Type rrc_connection_request = sequence(rrc_connection_request_fields);

// UL-CCCH-MessageType
constexpr Field ul_ccch_message_type_c1_fields[] = {
    {"rrcConnectionReestablishmentRequest", rrc_connection_reestablishment_request},
    {"rrcConnectionRequest", rrc_connection_request},
};
constexpr Field ul_ccch_message_type_fields[] = {
    {"c1", choice(ul_ccch_message_type_c1_fields)},
    {"messageClassExtension", sequence({})},
};
constexpr Type ul_ccch_message_type = choice(ul_ccch_message_type_fields);

// UL-CCCH-Message
constexpr Field ul_ccch_message_definition_fields[] = {
    {"message", ul_ccch_message_type},
};
constexpr Type ul_ccch_message_definition = sequence(ul_ccch_message_definition_fields);

// RRCConnectionReconfigurationComplete-v1020-IEs
constexpr Field rrc_connection_reconfiguration_complete_v1020_ies_fields[] = {
    {"rlf-InfoAvailable-r10", enumerated("true"), optional},
    {"logMeasAvailable-r10", enumerated("true"), optional},
    {"nonCriticalExtension", sequence({}), optional},
};
constexpr Type rrc_connection_reconfiguration_complete_v1020_ies =
    sequence(rrc_connection_reconfiguration_complete_v1020_ies_fields);

// RRCConnectionReconfigurationComplete-v8a0-IEs
constexpr Field rrc_connection_reconfiguration_complete_v8a0_ies_fields[] = {
    {"lateNonCriticalExtension", octet_string(), optional},
    {"nonCriticalExtension", rrc_connection_reconfiguration_complete_v1020_ies, optional},
};
constexpr Type rrc_connection_reconfiguration_complete_v8a0_ies =
    sequence(rrc_connection_reconfiguration_complete_v8a0_ies_fields);

// RRCConnectionReconfigurationComplete-r8-IEs
constexpr Field rrc_connection_reconfiguration_complete_r8_ies_fields[] = {
    {"nonCriticalExtension", rrc_connection_reconfiguration_complete_v8a0_ies, optional},
};
constexpr Type rrc_connection_reconfiguration_complete_r8_ies =
    sequence(rrc_connection_reconfiguration_complete_r8_ies_fields);

// RRCConnectionReconfigurationComplete
constexpr Field rrc_connection_reconfiguration_complete_critical_extensions_fields[] = {
    {"rrcConnectionReconfigurationComplete-r8", rrc_connection_reconfiguration_complete_r8_ies},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field rrc_connection_reconfiguration_complete_fields[] = {
    {"rrc-TransactionIdentifier", rrc_transaction_identifier},
    {"criticalExtensions", choice(rrc_connection_reconfiguration_complete_critical_extensions_fields)},
};
constexpr Type rrc_connection_reconfiguration_complete = sequence(rrc_connection_reconfiguration_complete_fields);

// RRCConnectionReestablishmentComplete-v1020-IEs
constexpr Field rrc_connection_reestablishment_complete_v1020_ies_fields[] = {
    {"logMeasAvailable-r10", enumerated("true"), optional},
    {"nonCriticalExtension", sequence({}), optional},
};
constexpr Type rrc_connection_reestablishment_complete_v1020_ies =
    sequence(rrc_connection_reestablishment_complete_v1020_ies_fields);

// RRCConnectionReestablishmentComplete-v8a0-IEs
constexpr Field rrc_connection_reestablishment_complete_v8a0_ies_fields[] = {
    {"lateNonCriticalExtension", octet_string(), optional},
    {"nonCriticalExtension", rrc_connection_reestablishment_complete_v1020_ies, optional},
};
constexpr Type rrc_connection_reestablishment_complete_v8a0_ies =
    sequence(rrc_connection_reestablishment_complete_v8a0_ies_fields);

// RRCConnectionReestablishmentComplete-v920-IEs
constexpr Field rrc_connection_reestablishment_complete_v920_ies_fields[] = {
    {"rlf-InfoAvailable-r9", enumerated("true"), optional},
    {"nonCriticalExtension", rrc_connection_reestablishment_complete_v8a0_ies, optional},
};
constexpr Type rrc_connection_reestablishment_complete_v920_ies =
    sequence(rrc_connection_reestablishment_complete_v920_ies_fields);

// RRCConnectionReestablishmentComplete-r8-IEs
constexpr Field rrc_connection_reestablishment_complete_r8_ies_fields[] = {
    {"nonCriticalExtension", rrc_connection_reestablishment_complete_v920_ies, optional},
};
constexpr Type rrc_connection_reestablishment_complete_r8_ies =
    sequence(rrc_connection_reestablishment_complete_r8_ies_fields);

// RRCConnectionReestablishmentComplete
constexpr Field rrc_connection_reestablishment_complete_critical_extensions_fields[] = {
    {"rrcConnectionReestablishmentComplete-r8", rrc_connection_reestablishment_complete_r8_ies},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field rrc_connection_reestablishment_complete_fields[] = {
    {"rrc-TransactionIdentifier", rrc_transaction_identifier},
    {"criticalExtensions", choice(rrc_connection_reestablishment_complete_critical_extensions_fields)},
};
constexpr Type rrc_connection_reestablishment_complete = sequence(rrc_connection_reestablishment_complete_fields);

// RegisteredMME
constexpr Field registered_mme_fields[] = {
    {"plmn-Identity", plmn_identity, optional},
    {"mmegi", bit_string(16, 16)},
    {"mmec", mmec},
};
constexpr Type registered_mme = sequence(registered_mme_fields);

// RRCConnectionSetupComplete-v1020-IEs
constexpr Field rrc_connection_setup_complete_v1020_ies_fields[] = {
    {"gummei-Type-r10", enumerated("native mapped"), optional},
    {"rlf-InfoAvailable-r10", enumerated("true"), optional},
    {"logMeasAvailable-r10", enumerated("true"), optional},
    {"rn-SubframeConfigReq-r10", enumerated("required notRequired"), optional},
    {"nonCriticalExtension", sequence({}), optional},
};
constexpr Type rrc_connection_setup_complete_v1020_ies = sequence(rrc_connection_setup_complete_v1020_ies_fields);

// RRCConnectionSetupComplete-v8a0-IEs
constexpr Field rrc_connection_setup_complete_v8a0_ies_fields[] = {
    {"lateNonCriticalExtension", octet_string(), optional},
    {"nonCriticalExtension", rrc_connection_setup_complete_v1020_ies, optional},
};
constexpr Type rrc_connection_setup_complete_v8a0_ies = sequence(rrc_connection_setup_complete_v8a0_ies_fields);

// RRCConnectionSetupComplete-r8-IEs
constexpr Field rrc_connection_setup_complete_r8_ies_fields[] = {
    {"selectedPLMN-Identity", integer(1, 6)},
    {"registeredMME", registered_mme, optional},
    {"dedicatedInfoNAS", dedicated_info_nas},
    {"nonCriticalExtension", rrc_connection_setup_complete_v8a0_ies, optional},
};
constexpr Type rrc_connection_setup_complete_r8_ies = sequence(rrc_connection_setup_complete_r8_ies_fields);

// RRCConnectionSetupComplete
constexpr Field rrc_connection_setup_complete_critical_extensions_c1_fields[] = {
    {"rrcConnectionSetupComplete-r8", rrc_connection_setup_complete_r8_ies},
    {"spare3", null()},
    {"spare2", null()},
    {"spare1", null()},
};
constexpr Field rrc_connection_setup_complete_critical_extensions_fields[] = {
    {"c1", choice(rrc_connection_setup_complete_critical_extensions_c1_fields)},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field rrc_connection_setup_complete_fields[] = {
    {"rrc-TransactionIdentifier", rrc_transaction_identifier},
    {"criticalExtensions", choice(rrc_connection_setup_complete_critical_extensions_fields)},
};
constexpr Type rrc_connection_setup_complete = sequence(rrc_connection_setup_complete_fields);

// SecurityModeComplete-v8a0-IEs
constexpr Type security_mode_complete_v8a0_ies = sequence(system_information_v8a0_ies_fields);

// SecurityModeComplete-r8-IEs
constexpr Field security_mode_complete_r8_ies_fields[] = {
    {"nonCriticalExtension", security_mode_complete_v8a0_ies, optional},
};
constexpr Type security_mode_complete_r8_ies = sequence(security_mode_complete_r8_ies_fields);

// SecurityModeComplete
constexpr Field security_mode_complete_critical_extensions_fields[] = {
    {"securityModeComplete-r8", security_mode_complete_r8_ies},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field security_mode_complete_fields[] = {
    {"rrc-TransactionIdentifier", rrc_transaction_identifier},
    {"criticalExtensions", choice(security_mode_complete_critical_extensions_fields)},
};
constexpr Type security_mode_complete = sequence(security_mode_complete_fields);

// SecurityModeFailure-v8a0-IEs
constexpr Type security_mode_failure_v8a0_ies = sequence(system_information_v8a0_ies_fields);

// SecurityModeFailure-r8-IEs
constexpr Field security_mode_failure_r8_ies_fields[] = {
    {"nonCriticalExtension", security_mode_failure_v8a0_ies, optional},
};
constexpr Type security_mode_failure_r8_ies = sequence(security_mode_failure_r8_ies_fields);

// SecurityModeFailure
constexpr Field security_mode_failure_critical_extensions_fields[] = {
    {"securityModeFailure-r8", security_mode_failure_r8_ies},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field security_mode_failure_fields[] = {
    {"rrc-TransactionIdentifier", rrc_transaction_identifier},
    {"criticalExtensions", choice(security_mode_failure_critical_extensions_fields)},
};
constexpr Type security_mode_failure = sequence(security_mode_failure_fields);

// UE-CapabilityRAT-Container
constexpr Field ue_capability_rat_container_fields[] = {
    {"rat-Type", rat_type},
    {"ueCapabilityRAT-Container", octet_string()},
};
constexpr Type ue_capability_rat_container = sequence(ue_capability_rat_container_fields);

// UE-CapabilityRAT-ContainerList
constexpr Type ue_capability_rat_container_list = sequence_of(ue_capability_rat_container, 0, 8);

// UECapabilityInformation-v8a0-IEs
constexpr Type ue_capability_information_v8a0_ies = sequence(system_information_v8a0_ies_fields);

// UECapabilityInformation-r8-IEs
constexpr Field ue_capability_information_r8_ies_fields[] = {
    {"ue-CapabilityRAT-ContainerList", ue_capability_rat_container_list},
    {"nonCriticalExtension", ue_capability_information_v8a0_ies, optional},
};
constexpr Type ue_capability_information_r8_ies = sequence(ue_capability_information_r8_ies_fields);

// UECapabilityInformation
constexpr Field ue_capability_information_critical_extensions_c1_fields[] = {
    {"ueCapabilityInformation-r8", ue_capability_information_r8_ies},
    {"spare7", null()},
    {"spare6", null()},
    {"spare5", null()},
    {"spare4", null()},
    {"spare3", null()},
    {"spare2", null()},
    {"spare1", null()},
};
constexpr Field ue_capability_information_critical_extensions_fields[] = {
    {"c1", choice(ue_capability_information_critical_extensions_c1_fields)},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field ue_capability_information_fields[] = {
    {"rrc-TransactionIdentifier", rrc_transaction_identifier},
    {"criticalExtensions", choice(ue_capability_information_critical_extensions_fields)},
};
constexpr Type ue_capability_information = sequence(ue_capability_information_fields);

// ULInformationTransfer-v8a0-IEs
constexpr Type ul_information_transfer_v8a0_ies = sequence(system_information_v8a0_ies_fields);

// ULInformationTransfer-r8-IEs
constexpr Field ul_information_transfer_r8_ies_fields[] = {
    {"dedicatedInfoType", choice(dl_information_transfer_r8_ies_dedicated_info_type_fields)},
    {"nonCriticalExtension", ul_information_transfer_v8a0_ies, optional},
};
constexpr Type ul_information_transfer_r8_ies = sequence(ul_information_transfer_r8_ies_fields);

// ULInformationTransfer
constexpr Field ul_information_transfer_critical_extensions_c1_fields[] = {
    {"ulInformationTransfer-r8", ul_information_transfer_r8_ies},
    {"ulInformationTransfer-r16", sequence({})},
    {"spare2", null()},
    {"spare1", null()},
};
constexpr Field ul_information_transfer_critical_extensions_fields[] = {
    {"c1", choice(ul_information_transfer_critical_extensions_c1_fields)},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field ul_information_transfer_fields[] = {
    {"criticalExtensions", choice(ul_information_transfer_critical_extensions_fields)},
};
constexpr Type ul_information_transfer = sequence(ul_information_transfer_fields);

// DRB-CountInfo
constexpr Field drb_count_info_fields[] = {
    {"drb-Identity", drb_identity},
    {"count-Uplink", integer(0, 4294967295)},
    {"count-Downlink", integer(0, 4294967295)},
};
constexpr Type drb_count_info = sequence(drb_count_info_fields);

// DRB-CountInfoList
constexpr Type drb_count_info_list = sequence_of(drb_count_info, 0, 11);

// CounterCheckResponse-v8a0-IEs
constexpr Type counter_check_response_v8a0_ies = sequence(system_information_v8a0_ies_fields);

// CounterCheckResponse-r8-IEs
constexpr Field counter_check_response_r8_ies_fields[] = {
    {"drb-CountInfoList", drb_count_info_list},
    {"nonCriticalExtension", counter_check_response_v8a0_ies, optional},
};
constexpr Type counter_check_response_r8_ies = sequence(counter_check_response_r8_ies_fields);

// CounterCheckResponse
constexpr Field counter_check_response_critical_extensions_fields[] = {
    {"counterCheckResponse-r8", counter_check_response_r8_ies},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field counter_check_response_fields[] = {
    {"rrc-TransactionIdentifier", rrc_transaction_identifier},
    {"criticalExtensions", choice(counter_check_response_critical_extensions_fields)},
};
constexpr Type counter_check_response = sequence(counter_check_response_fields);

// RNReconfigurationComplete-r10-IEs
constexpr Type rn_reconfiguration_complete_r10_ies = sequence(system_information_v8a0_ies_fields);

// RNReconfigurationComplete-r10
constexpr Field rn_reconfiguration_complete_r10_critical_extensions_c1_fields[] = {
    {"rnReconfigurationComplete-r10", rn_reconfiguration_complete_r10_ies},
    {"spare3", null()},
    {"spare2", null()},
    {"spare1", null()},
};
constexpr Field rn_reconfiguration_complete_r10_critical_extensions_fields[] = {
    {"c1", choice(rn_reconfiguration_complete_r10_critical_extensions_c1_fields)},
    {"criticalExtensionsFuture", sequence({})},
};
constexpr Field rn_reconfiguration_complete_r10_fields[] = {
    {"rrc-TransactionIdentifier", rrc_transaction_identifier},
    {"criticalExtensions", choice(rn_reconfiguration_complete_r10_critical_extensions_fields)},
};
constexpr Type rn_reconfiguration_complete_r10 = sequence(rn_reconfiguration_complete_r10_fields);

// UL-DCCH-MessageType
constexpr Field ul_dcch_message_type_c1_fields[] = {
    {"csfbParametersRequestCDMA2000", sequence({})},
    {"measurementReport", sequence({})},
    {"rrcConnectionReconfigurationComplete", rrc_connection_reconfiguration_complete},
    {"rrcConnectionReestablishmentComplete", rrc_connection_reestablishment_complete},
    {"rrcConnectionSetupComplete", rrc_connection_setup_complete},
    {"securityModeComplete", security_mode_complete},
    {"securityModeFailure", security_mode_failure},
    {"ueCapabilityInformation", ue_capability_information},
    {"ulHandoverPreparationTransfer", sequence({})},
    {"ulInformationTransfer", ul_information_transfer},
    {"counterCheckResponse", counter_check_response},
    {"ueInformationResponse-r9", sequence({})},
    {"proximityIndication-r9", sequence({})},
    {"rnReconfigurationComplete-r10", rn_reconfiguration_complete_r10},
    {"mbmsCountingResponse-r10", sequence({})},
    {"interFreqRSTDMeasurementIndication-r10", sequence({})},
};
constexpr Field ul_dcch_message_type_fields[] = {
    {"c1", choice(ul_dcch_message_type_c1_fields)},
    {"messageClassExtension", sequence({})},
};
constexpr Type ul_dcch_message_type = choice(ul_dcch_message_type_fields);

// UL-DCCH-Message
constexpr Field ul_dcch_message_definition_fields[] = {
    {"message", ul_dcch_message_type},
};
constexpr Type ul_dcch_message_definition = sequence(ul_dcch_message_definition_fields);

// MultiBandInfoList
constexpr Type multi_band_info_list = sequence_of(freq_band_indicator, 1, 8);

// FreqBandIndicator-v9e0
constexpr Type freq_band_indicator_v9e0 = integer(65, 256);

// MultiBandInfo-v9e0
constexpr Field multi_band_info_v9e0_fields[] = {
    {"freqBandIndicator-v9e0", freq_band_indicator_v9e0, optional},
};
constexpr Type multi_band_info_v9e0 = sequence(multi_band_info_v9e0_fields);

// MultiBandInfoList-v9e0
constexpr Type multi_band_info_list_v9e0 = sequence_of(multi_band_info_v9e0, 1, 8);

// NS-PmaxValue-r10
constexpr Field ns_pmax_value_r10_fields[] = {
    {"additionalPmax-r10", p_max, optional},
    {"additionalSpectrumEmission", additional_spectrum_emission},
};
constexpr Type ns_pmax_value_r10 = sequence(ns_pmax_value_r10_fields);

// NS-PmaxList-r10
constexpr Type ns_pmax_list_r10 = sequence_of(ns_pmax_value_r10, 1, 8);

// MultiBandInfoList-v10j0
constexpr Type multi_band_info_list_v10j0 = sequence_of(ns_pmax_list_r10, 1, 8);

// AdditionalSpectrumEmission-v10l0
constexpr Type additional_spectrum_emission_v10l0 = integer(33, 288);

// NS-PmaxValue-v10l0
constexpr Field ns_pmax_value_v10l0_fields[] = {
    {"additionalSpectrumEmission-v10l0", additional_spectrum_emission_v10l0, optional},
};
constexpr Type ns_pmax_value_v10l0 = sequence(ns_pmax_value_v10l0_fields);

// NS-PmaxList-v10l0
constexpr Type ns_pmax_list_v10l0 = sequence_of(ns_pmax_value_v10l0, 1, 8);

// MultiBandInfoList-v10l0
constexpr Type multi_band_info_list_v10l0 = sequence_of(ns_pmax_list_v10l0, 1, 8);

// SystemInformationBlockType1-v10x0-IEs
constexpr Type system_information_block_type1_v10x0_ies = sequence(system_information_v8a0_ies_fields);

// SystemInformationBlockType1-v10l0-IEs
constexpr Field system_information_block_type1_v10l0_ies_fields[] = {
    {"freqBandInfo-v10l0", ns_pmax_list_v10l0, optional},
    {"multiBandInfoList-v10l0", multi_band_info_list_v10l0, optional},
    {"nonCriticalExtension", system_information_block_type1_v10x0_ies, optional},
};
constexpr Type system_information_block_type1_v10l0_ies = sequence(system_information_block_type1_v10l0_ies_fields);

// SystemInformationBlockType1-v10j0-IEs
constexpr Field system_information_block_type1_v10j0_ies_fields[] = {
    {"freqBandInfo-r10", ns_pmax_list_r10, optional},
    {"multiBandInfoList-v10j0", multi_band_info_list_v10j0, optional},
    {"nonCriticalExtension", system_information_block_type1_v10l0_ies, optional},
};
constexpr Type system_information_block_type1_v10j0_ies = sequence(system_information_block_type1_v10j0_ies_fields);

// SystemInformationBlockType1-v9e0-IEs
constexpr Field system_information_block_type1_v9e0_ies_fields[] = {
    {"freqBandIndicator-v9e0", freq_band_indicator_v9e0, optional},
    {"multiBandInfoList-v9e0", multi_band_info_list_v9e0, optional},
    {"nonCriticalExtension", system_information_block_type1_v10j0_ies, optional},
};
constexpr Type system_information_block_type1_v9e0_ies = sequence(system_information_block_type1_v9e0_ies_fields);

// SystemInformationBlockType1-v8h0-IEs
constexpr Field system_information_block_type1_v8h0_ies_definition_fields[] = {
    {"multiBandInfoList", multi_band_info_list, optional},
    {"nonCriticalExtension", system_information_block_type1_v9e0_ies, optional},
};
constexpr Type system_information_block_type1_v8h0_ies_definition =
    sequence(system_information_block_type1_v8h0_ies_definition_fields);

// SystemInformationBlockType2-v9i0-IEs
constexpr Field system_information_block_type2_v9i0_ies_fields[] = {
    {"nonCriticalExtension", octet_string(), optional},
    {"dummy", sequence({}), optional},
};
constexpr Type system_information_block_type2_v9i0_ies = sequence(system_information_block_type2_v9i0_ies_fields);

// SystemInformationBlockType2-v9e0-IEs
constexpr Field system_information_block_type2_v9e0_ies_fields[] = {
    {"ul-CarrierFreq-v9e0", arfcn_value_eutra_v9e0, optional},
    {"nonCriticalExtension", system_information_block_type2_v9i0_ies, optional},
};
constexpr Type system_information_block_type2_v9e0_ies = sequence(system_information_block_type2_v9e0_ies_fields);

// SystemInformationBlockType2-v8h0-IEs
constexpr Field system_information_block_type2_v8h0_ies_definition_fields[] = {
    {"multiBandInfoList", sequence_of(additional_spectrum_emission, 1, 8), optional},
    {"nonCriticalExtension", system_information_block_type2_v9e0_ies, optional},
};
constexpr Type system_information_block_type2_v8h0_ies_definition =
    sequence(system_information_block_type2_v8h0_ies_definition_fields);

// AccessStratumRelease
constexpr Type access_stratum_release =
    enumerated("rel8 rel9 rel10 rel11 rel12 rel13 rel14 rel15 ... rel16 rel17 rel18 rel19");

// ROHC-ProfileSupportList-r15
constexpr Field rohc_profile_support_list_r15_fields[] = {
    {"profile0x0001-r15", boolean()}, {"profile0x0002-r15", boolean()}, {"profile0x0003-r15", boolean()},
    {"profile0x0004-r15", boolean()}, {"profile0x0006-r15", boolean()}, {"profile0x0101-r15", boolean()},
    {"profile0x0102-r15", boolean()}, {"profile0x0103-r15", boolean()}, {"profile0x0104-r15", boolean()},
};
constexpr Type rohc_profile_support_list_r15 = sequence(rohc_profile_support_list_r15_fields);

// PDCP-Parameters
constexpr Field pdcp_parameters_fields[] = {
    {"supportedROHC-Profiles", rohc_profile_support_list_r15},
    {"maxNumberROHC-ContextSessions",
     enumerated("cs2 cs4 cs8 cs12 cs16 cs24 cs32 cs48 cs64 cs128 cs256 cs512 cs1024 cs16384 spare2 spare1"), optional},
};
constexpr Type pdcp_parameters = sequence(pdcp_parameters_fields, extensible);

// PhyLayerParameters
constexpr Field phy_layer_parameters_fields[] = {
    {"ue-TxAntennaSelectionSupported", boolean()},
    {"ue-SpecificRefSigsSupported", boolean()},
};
constexpr Type phy_layer_parameters = sequence(phy_layer_parameters_fields);

// SupportedBandEUTRA
constexpr Field supported_band_eutra_fields[] = {
    {"bandEUTRA", freq_band_indicator},
    {"halfDuplex", boolean()},
};
constexpr Type supported_band_eutra = sequence(supported_band_eutra_fields);

// SupportedBandListEUTRA
constexpr Type supported_band_list_eutra = sequence_of(supported_band_eutra, 1, 64);

// RF-Parameters
constexpr Field rf_parameters_fields[] = {
    {"supportedBandListEUTRA", supported_band_list_eutra},
};
constexpr Type rf_parameters = sequence(rf_parameters_fields);

// InterFreqBandInfo
constexpr Field inter_freq_band_info_fields[] = {
    {"interFreqNeedForGaps", boolean()},
};
constexpr Type inter_freq_band_info = sequence(inter_freq_band_info_fields);

// InterFreqBandList
constexpr Type inter_freq_band_list = sequence_of(inter_freq_band_info, 1, 64);

// InterRAT-BandInfo
constexpr Field inter_rat_band_info_fields[] = {
    {"interRAT-NeedForGaps", boolean()},
};
constexpr Type inter_rat_band_info = sequence(inter_rat_band_info_fields);

// InterRAT-BandList
constexpr Type inter_rat_band_list = sequence_of(inter_rat_band_info, 1, 64);

// BandInfoEUTRA
constexpr Field band_info_eutra_fields[] = {
    {"interFreqBandList", inter_freq_band_list},
    {"interRAT-BandList", inter_rat_band_list, optional},
};
constexpr Type band_info_eutra = sequence(band_info_eutra_fields);

// BandListEUTRA
constexpr Type band_list_eutra = sequence_of(band_info_eutra, 1, 64);

// MeasParameters
constexpr Field meas_parameters_fields[] = {
    {"bandListEUTRA", band_list_eutra},
};
constexpr Type meas_parameters = sequence(meas_parameters_fields);

// SupportedBandUTRA-FDD
constexpr Type supported_band_utra_fdd = enumerated(
    "bandI bandII bandIII bandIV bandV bandVI bandVII bandVIII bandIX bandX bandXI bandXII bandXIII bandXIV bandXV "
    "bandXVI ... bandXVII-8a0 bandXVIII-8a0 bandXIX-8a0 bandXX-8a0 bandXXI-8a0 bandXXII-8a0 bandXXIII-8a0 bandXXIV-8a0 "
    "bandXXV-8a0 bandXXVI-8a0 bandXXVII-8a0 bandXXVIII-8a0 bandXXIX-8a0 bandXXX-8a0 bandXXXI-8a0 bandXXXII-8a0");

// SupportedBandListUTRA-FDD
constexpr Type supported_band_list_utra_fdd = sequence_of(supported_band_utra_fdd, 1, 64);

// IRAT-ParametersUTRA-FDD
constexpr Field irat_parameters_utra_fdd_fields[] = {
    {"supportedBandListUTRA-FDD", supported_band_list_utra_fdd},
};
constexpr Type irat_parameters_utra_fdd = sequence(irat_parameters_utra_fdd_fields);

// SupportedBandUTRA-TDD128
constexpr Type supported_band_utra_tdd128 = enumerated("a b c d e f g h i j k l m n o p ...");

// SupportedBandListUTRA-TDD128
constexpr Type supported_band_list_utra_tdd128 = sequence_of(supported_band_utra_tdd128, 1, 64);

// IRAT-ParametersUTRA-TDD128
constexpr Field irat_parameters_utra_tdd128_fields[] = {
    {"supportedBandListUTRA-TDD128", supported_band_list_utra_tdd128},
};
constexpr Type irat_parameters_utra_tdd128 = sequence(irat_parameters_utra_tdd128_fields);

// SupportedBandUTRA-TDD384
constexpr Type supported_band_utra_tdd384 = enumerated("a b c d e f g h i j k l m n o p ...");

// SupportedBandListUTRA-TDD384
constexpr Type supported_band_list_utra_tdd384 = sequence_of(supported_band_utra_tdd384, 1, 64);

// IRAT-ParametersUTRA-TDD384
constexpr Field irat_parameters_utra_tdd384_fields[] = {
    {"supportedBandListUTRA-TDD384", supported_band_list_utra_tdd384},
};
constexpr Type irat_parameters_utra_tdd384 = sequence(irat_parameters_utra_tdd384_fields);

// SupportedBandUTRA-TDD768
constexpr Type supported_band_utra_tdd768 = enumerated("a b c d e f g h i j k l m n o p ...");

// SupportedBandListUTRA-TDD768
constexpr Type supported_band_list_utra_tdd768 = sequence_of(supported_band_utra_tdd768, 1, 64);

// IRAT-ParametersUTRA-TDD768
constexpr Field irat_parameters_utra_tdd768_fields[] = {
    {"supportedBandListUTRA-TDD768", supported_band_list_utra_tdd768},
};
constexpr Type irat_parameters_utra_tdd768 = sequence(irat_parameters_utra_tdd768_fields);

// SupportedBandGERAN
constexpr Type supported_band_geran = enumerated(
    "gsm450 gsm480 gsm710 gsm750 gsm810 gsm850 gsm900P gsm900E gsm900R gsm1800 gsm1900 spare5 spare4 spare3 spare2 "
    "spare1 ...");

// SupportedBandListGERAN
constexpr Type supported_band_list_geran = sequence_of(supported_band_geran, 1, 64);

// IRAT-ParametersGERAN
constexpr Field irat_parameters_geran_fields[] = {
    {"supportedBandListGERAN", supported_band_list_geran},
    {"interRAT-PS-HO-ToGERAN", boolean()},
};
constexpr Type irat_parameters_geran = sequence(irat_parameters_geran_fields);

// SupportedBandListHRPD
constexpr Type supported_band_list_hrpd = sequence_of(bandclass_cdma2000, 1, 32);

// IRAT-ParametersCDMA2000-HRPD
constexpr Field irat_parameters_cdma2000_hrpd_fields[] = {
    {"supportedBandListHRPD", supported_band_list_hrpd},
    {"tx-ConfigHRPD", enumerated("single dual")},
    {"rx-ConfigHRPD", enumerated("single dual")},
};
constexpr Type irat_parameters_cdma2000_hrpd = sequence(irat_parameters_cdma2000_hrpd_fields);

// SupportedBandList1XRTT
constexpr Type supported_band_list1_xrtt = sequence_of(bandclass_cdma2000, 1, 32);

// IRAT-ParametersCDMA2000-1XRTT
constexpr Field irat_parameters_cdma2000_1_xrtt_fields[] = {
    {"supportedBandList1XRTT", supported_band_list1_xrtt},
    {"tx-Config1XRTT", enumerated("single dual")},
    {"rx-Config1XRTT", enumerated("single dual")},
};
constexpr Type irat_parameters_cdma2000_1_xrtt = sequence(irat_parameters_cdma2000_1_xrtt_fields);

// PhyLayerParameters-v920
constexpr Field phy_layer_parameters_v920_fields[] = {
    {"enhancedDualLayerFDD-r9", enumerated("supported"), optional},
    {"enhancedDualLayerTDD-r9", enumerated("supported"), optional},
};
constexpr Type phy_layer_parameters_v920 = sequence(phy_layer_parameters_v920_fields);

// IRAT-ParametersGERAN-v920
constexpr Field irat_parameters_geran_v920_fields[] = {
    {"dtm-r9", enumerated("supported"), optional},
    {"e-RedirectionGERAN-r9", enumerated("supported"), optional},
};
constexpr Type irat_parameters_geran_v920 = sequence(irat_parameters_geran_v920_fields);

// IRAT-ParametersUTRA-v920
constexpr Field irat_parameters_utra_v920_fields[] = {
    {"e-RedirectionUTRA-r9", enumerated("supported")},
};
constexpr Type irat_parameters_utra_v920 = sequence(irat_parameters_utra_v920_fields);

// IRAT-ParametersCDMA2000-1XRTT-v920
constexpr Field irat_parameters_cdma2000_1_xrtt_v920_fields[] = {
    {"e-CSFB-1XRTT-r9", enumerated("supported")},
    {"e-CSFB-ConcPS-Mob1XRTT-r9", enumerated("supported"), optional},
};
constexpr Type irat_parameters_cdma2000_1_xrtt_v920 = sequence(irat_parameters_cdma2000_1_xrtt_v920_fields);

// CSG-ProximityIndicationParameters-r9
constexpr Field csg_proximity_indication_parameters_r9_fields[] = {
    {"intraFreqProximityIndication-r9", enumerated("supported"), optional},
    {"interFreqProximityIndication-r9", enumerated("supported"), optional},
    {"utran-ProximityIndication-r9", enumerated("supported"), optional},
};
constexpr Type csg_proximity_indication_parameters_r9 = sequence(csg_proximity_indication_parameters_r9_fields);

// NeighCellSI-AcquisitionParameters-r9
constexpr Field neigh_cell_si_acquisition_parameters_r9_fields[] = {
    {"intraFreqSI-AcquisitionForHO-r9", enumerated("supported"), optional},
    {"interFreqSI-AcquisitionForHO-r9", enumerated("supported"), optional},
    {"utran-SI-AcquisitionForHO-r9", enumerated("supported"), optional},
};
constexpr Type neigh_cell_si_acquisition_parameters_r9 = sequence(neigh_cell_si_acquisition_parameters_r9_fields);

// SON-Parameters-r9
constexpr Field son_parameters_r9_fields[] = {
    {"rach-Report-r9", enumerated("supported"), optional},
};
constexpr Type son_parameters_r9 = sequence(son_parameters_r9_fields);

// NonContiguousUL-RA-WithinCC-r10
constexpr Field non_contiguous_ul_ra_within_cc_r10_fields[] = {
    {"nonContiguousUL-RA-WithinCC-Info-r10", enumerated("supported"), optional},
};
constexpr Type non_contiguous_ul_ra_within_cc_r10 = sequence(non_contiguous_ul_ra_within_cc_r10_fields);

// NonContiguousUL-RA-WithinCC-List-r10
constexpr Type non_contiguous_ul_ra_within_cc_list_r10 = sequence_of(non_contiguous_ul_ra_within_cc_r10, 1, 64);

// PhyLayerParameters-v1020
constexpr Field phy_layer_parameters_v1020_fields[] = {
    {"twoAntennaPortsForPUCCH-r10", enumerated("supported"), optional},
    {"tm9-With-8Tx-FDD-r10", enumerated("supported"), optional},
    {"pmi-Disabling-r10", enumerated("supported"), optional},
    {"crossCarrierScheduling-r10", enumerated("supported"), optional},
    {"simultaneousPUCCH-PUSCH-r10", enumerated("supported"), optional},
    {"multiClusterPUSCH-WithinCC-r10", enumerated("supported"), optional},
    {"nonContiguousUL-RA-WithinCC-List-r10", non_contiguous_ul_ra_within_cc_list_r10, optional},
};
constexpr Type phy_layer_parameters_v1020 = sequence(phy_layer_parameters_v1020_fields);

// CA-BandwidthClass-r10
constexpr Type ca_bandwidth_class_r10 = enumerated("a b c d e f ...");

// MIMO-CapabilityUL-r10
constexpr Type mimo_capability_ul_r10 = enumerated("twoLayers fourLayers");

// CA-MIMO-ParametersUL-r10
constexpr Field ca_mimo_parameters_ul_r10_fields[] = {
    {"ca-BandwidthClassUL-r10", ca_bandwidth_class_r10},
    {"supportedMIMO-CapabilityUL-r10", mimo_capability_ul_r10, optional},
};
constexpr Type ca_mimo_parameters_ul_r10 = sequence(ca_mimo_parameters_ul_r10_fields);

// BandParametersUL-r10
constexpr Type band_parameters_ul_r10 = sequence_of(ca_mimo_parameters_ul_r10, 1, 16);

// MIMO-CapabilityDL-r10
constexpr Type mimo_capability_dl_r10 = enumerated("twoLayers fourLayers eightLayers");

// CA-MIMO-ParametersDL-r10
constexpr Field ca_mimo_parameters_dl_r10_fields[] = {
    {"ca-BandwidthClassDL-r10", ca_bandwidth_class_r10},
    {"supportedMIMO-CapabilityDL-r10", mimo_capability_dl_r10, optional},
};
constexpr Type ca_mimo_parameters_dl_r10 = sequence(ca_mimo_parameters_dl_r10_fields);

// BandParametersDL-r10
constexpr Type band_parameters_dl_r10 = sequence_of(ca_mimo_parameters_dl_r10, 1, 16);

// BandParameters-r10
constexpr Field band_parameters_r10_fields[] = {
    {"bandEUTRA-r10", freq_band_indicator},
    {"bandParametersUL-r10", band_parameters_ul_r10, optional},
    {"bandParametersDL-r10", band_parameters_dl_r10, optional},
};
constexpr Type band_parameters_r10 = sequence(band_parameters_r10_fields);

// BandCombinationParameters-r10
constexpr Type band_combination_parameters_r10 = sequence_of(band_parameters_r10, 1, 64);

// SupportedBandCombination-r10
constexpr Type supported_band_combination_r10 = sequence_of(band_combination_parameters_r10, 1, 128);

// RF-Parameters-v1020
constexpr Field rf_parameters_v1020_fields[] = {
    {"supportedBandCombination-r10", supported_band_combination_r10},
};
constexpr Type rf_parameters_v1020 = sequence(rf_parameters_v1020_fields);

// BandCombinationListEUTRA-r10
constexpr Type band_combination_list_eutra_r10 = sequence_of(band_info_eutra, 1, 128);

// MeasParameters-v1020
constexpr Field meas_parameters_v1020_fields[] = {
    {"bandCombinationListEUTRA-r10", band_combination_list_eutra_r10},
};
constexpr Type meas_parameters_v1020 = sequence(meas_parameters_v1020_fields);

// IRAT-ParametersCDMA2000-1XRTT-v1020
constexpr Field irat_parameters_cdma2000_1_xrtt_v1020_fields[] = {
    {"e-CSFB-dual-1XRTT-r10", enumerated("supported")},
};
constexpr Type irat_parameters_cdma2000_1_xrtt_v1020 = sequence(irat_parameters_cdma2000_1_xrtt_v1020_fields);

// UE-BasedNetwPerfMeasParameters-r10
constexpr Field ue_based_netw_perf_meas_parameters_r10_fields[] = {
    {"loggedMeasurementsIdle-r10", enumerated("supported"), optional},
    {"standaloneGNSS-Location-r10", enumerated("supported"), optional},
};
constexpr Type ue_based_netw_perf_meas_parameters_r10 = sequence(ue_based_netw_perf_meas_parameters_r10_fields);

// IRAT-ParametersUTRA-TDD-v1020
constexpr Field irat_parameters_utra_tdd_v1020_fields[] = {
    {"e-RedirectionUTRA-TDD-r10", enumerated("supported")},
};
constexpr Type irat_parameters_utra_tdd_v1020 = sequence(irat_parameters_utra_tdd_v1020_fields);

// OTDOA-PositioningCapabilities-r10
constexpr Field otdoa_positioning_capabilities_r10_fields[] = {
    {"otdoa-UE-Assisted-r10", enumerated("supported")},
    {"interFreqRSTD-Measurement-r10", enumerated("supported"), optional},
};
constexpr Type otdoa_positioning_capabilities_r10 = sequence(otdoa_positioning_capabilities_r10_fields);

// UE-EUTRA-CapabilityAddXDD-Mode-v1060
constexpr Field ue_eutra_capability_add_xdd_mode_v1060_fields[] = {
    {"phyLayerParameters-v1060", phy_layer_parameters_v1020, optional},
    {"featureGroupIndRel10-v1060", bit_string(32, 32), optional},
    {"interRAT-ParametersCDMA2000-v1060", irat_parameters_cdma2000_1_xrtt_v1020, optional},
    {"interRAT-ParametersUTRA-TDD-v1060", irat_parameters_utra_tdd_v1020, optional},
    {"otdoa-PositioningCapabilities-r10", otdoa_positioning_capabilities_r10, optional, group(1)},
};
constexpr Type ue_eutra_capability_add_xdd_mode_v1060 =
    sequence(ue_eutra_capability_add_xdd_mode_v1060_fields, extensible);

// SupportedBandwidthCombinationSet-r10
constexpr Type supported_bandwidth_combination_set_r10 = bit_string(1, 32);

// BandCombinationParametersExt-r10
constexpr Field band_combination_parameters_ext_r10_fields[] = {
    {"supportedBandwidthCombinationSet-r10", supported_bandwidth_combination_set_r10, optional},
};
constexpr Type band_combination_parameters_ext_r10 = sequence(band_combination_parameters_ext_r10_fields);

// SupportedBandCombinationExt-r10
constexpr Type supported_band_combination_ext_r10 = sequence_of(band_combination_parameters_ext_r10, 1, 128);

// RF-Parameters-v1060
constexpr Field rf_parameters_v1060_fields[] = {
    {"supportedBandCombinationExt-r10", supported_band_combination_ext_r10},
};
constexpr Type rf_parameters_v1060 = sequence(rf_parameters_v1060_fields);

// BandParameters-v1090
constexpr Field band_parameters_v1090_fields[] = {
    {"bandEUTRA-v1090", freq_band_indicator_v9e0, optional},
};
constexpr Type band_parameters_v1090 = sequence(band_parameters_v1090_fields, extensible);

// BandCombinationParameters-v1090
constexpr Type band_combination_parameters_v1090 = sequence_of(band_parameters_v1090, 1, 64);

// SupportedBandCombination-v1090
constexpr Type supported_band_combination_v1090 = sequence_of(band_combination_parameters_v1090, 1, 128);

// RF-Parameters-v1090
constexpr Field rf_parameters_v1090_fields[] = {
    {"supportedBandCombination-v1090", supported_band_combination_v1090, optional},
};
constexpr Type rf_parameters_v1090 = sequence(rf_parameters_v1090_fields);

// UE-EUTRA-Capability-v1090-IEs
constexpr Field ue_eutra_capability_v1090_ies_fields[] = {
    {"rf-Parameters-v1090", rf_parameters_v1090, optional},
    {"nonCriticalExtension", sequence({}), optional},
};
constexpr Type ue_eutra_capability_v1090_ies = sequence(ue_eutra_capability_v1090_ies_fields);

// UE-EUTRA-Capability-v1060-IEs
constexpr Field ue_eutra_capability_v1060_ies_fields[] = {
    {"fdd-Add-UE-EUTRA-Capabilities-v1060", ue_eutra_capability_add_xdd_mode_v1060, optional},
    {"tdd-Add-UE-EUTRA-Capabilities-v1060", ue_eutra_capability_add_xdd_mode_v1060, optional},
    {"rf-Parameters-v1060", rf_parameters_v1060, optional},
    {"nonCriticalExtension", ue_eutra_capability_v1090_ies, optional},
};
constexpr Type ue_eutra_capability_v1060_ies = sequence(ue_eutra_capability_v1060_ies_fields);

// UE-EUTRA-Capability-v1020-IEs
constexpr Field ue_eutra_capability_v1020_ies_fields[] = {
    {"ue-Category-v1020", integer(6, 8), optional},
    {"phyLayerParameters-v1020", phy_layer_parameters_v1020, optional},
    {"rf-Parameters-v1020", rf_parameters_v1020, optional},
    {"measParameters-v1020", meas_parameters_v1020, optional},
    {"featureGroupIndRel10-r10", bit_string(32, 32), optional},
    {"interRAT-ParametersCDMA2000-v1020", irat_parameters_cdma2000_1_xrtt_v1020, optional},
    {"ue-BasedNetwPerfMeasParameters-r10", ue_based_netw_perf_meas_parameters_r10, optional},
    {"interRAT-ParametersUTRA-TDD-v1020", irat_parameters_utra_tdd_v1020, optional},
    {"nonCriticalExtension", ue_eutra_capability_v1060_ies, optional},
};
constexpr Type ue_eutra_capability_v1020_ies = sequence(ue_eutra_capability_v1020_ies_fields);

// UE-EUTRA-Capability-v940-IEs
constexpr Field ue_eutra_capability_v940_ies_fields[] = {
    {"lateNonCriticalExtension", octet_string(), optional},
    {"nonCriticalExtension", ue_eutra_capability_v1020_ies, optional},
};
constexpr Type ue_eutra_capability_v940_ies = sequence(ue_eutra_capability_v940_ies_fields);

// UE-EUTRA-Capability-v920-IEs
constexpr Field ue_eutra_capability_v920_ies_fields[] = {
    {"phyLayerParameters-v920", phy_layer_parameters_v920},
    {"interRAT-ParametersGERAN-v920", irat_parameters_geran_v920},
    {"interRAT-ParametersUTRA-v920", irat_parameters_utra_v920, optional},
    {"interRAT-ParametersCDMA2000-v920", irat_parameters_cdma2000_1_xrtt_v920, optional},
    {"deviceType-r9", enumerated("noBenFromBatConsumpOpt"), optional},
    {"csg-ProximityIndicationParameters-r9", csg_proximity_indication_parameters_r9},
    {"neighCellSI-AcquisitionParameters-r9", neigh_cell_si_acquisition_parameters_r9},
    {"son-Parameters-r9", son_parameters_r9},
    {"nonCriticalExtension", ue_eutra_capability_v940_ies, optional},
};
constexpr Type ue_eutra_capability_v920_ies = sequence(ue_eutra_capability_v920_ies_fields);

// UE-EUTRA-Capability
constexpr Field ue_eutra_capability_definition_inter_rat_parameters_fields[] = {
    {"utraFDD", irat_parameters_utra_fdd, optional},
    {"utraTDD128", irat_parameters_utra_tdd128, optional},
    {"utraTDD384", irat_parameters_utra_tdd384, optional},
    {"utraTDD768", irat_parameters_utra_tdd768, optional},
    {"geran", irat_parameters_geran, optional},
    {"cdma2000-HRPD", irat_parameters_cdma2000_hrpd, optional},
    {"cdma2000-1xRTT", irat_parameters_cdma2000_1_xrtt, optional},
};
constexpr Field ue_eutra_capability_definition_fields[] = {
    {"accessStratumRelease", access_stratum_release},
    {"ue-Category", integer(1, 5)},
    {"pdcp-Parameters", pdcp_parameters},
    {"phyLayerParameters", phy_layer_parameters},
    {"rf-Parameters", rf_parameters},
    {"measParameters", meas_parameters},
    {"featureGroupIndicators", bit_string(32, 32), optional},
    {"interRAT-Parameters", sequence(ue_eutra_capability_definition_inter_rat_parameters_fields)},
    {"nonCriticalExtension", ue_eutra_capability_v920_ies, optional},
};
constexpr Type ue_eutra_capability_definition = sequence(ue_eutra_capability_definition_fields);

}  // namespace

constinit const per::Type bcch_dl_sch_message = bcch_dl_sch_message_definition;
constinit const per::Type pcch_message = pcch_message_definition;
constinit const per::Type dl_ccch_message = dl_ccch_message_definition;
constinit const per::Type dl_dcch_message = dl_dcch_message_definition;
constinit const per::Type ul_ccch_message = ul_ccch_message_definition;
constinit const per::Type ul_dcch_message = ul_dcch_message_definition;
constinit const per::Type system_information_block_type1 = system_information_block_type1_definition;
constinit const per::Type system_information_block_type1_v8h0_ies = system_information_block_type1_v8h0_ies_definition;
constinit const per::Type system_information_block_type2_v8h0_ies = system_information_block_type2_v8h0_ies_definition;
constinit const per::Type ue_eutra_capability = ue_eutra_capability_definition;

}  // namespace lte_relay::rrc
