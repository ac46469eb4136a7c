//! The keys of `.yarnrc.yml`, by the releases that know them: <https://yarnpkg.com/configuration/yarnrc>.
//!
//! Yarn stops at a key that it does not know. The lists are what `yarn config` prints in 2.4.2, 3.8.7, 4.12.0 and
//! 4.18.1. A key that came between two of those is counted from the earliest release that may have it.

use crate::settings::Release;

const STILL: u32 = u32::MAX;

/// The first release, the first major release without them, and the keys.
const KEYS: [((u32, u32), u32, &str); 8] = [
    (
        (2, 0),
        STILL,
        "cacheFolder checksumBehavior cloneConcurrency compressionLevel defaultLanguageName \
        defaultProtocol defaultSemverRangePrefix enableColors enableGlobalCache enableHyperlinks \
        enableImmutableCache enableImmutableInstalls enableInlineBuilds enableInlineHunks enableMirror \
        enableNetwork enableProgressBars enableScripts enableStrictSsl enableTelemetry enableTimers \
        enableTransparentWorkspaces globalFolder httpProxy httpRetry httpTimeout httpsProxy ignorePath \
        immutablePatterns initEditorConfig initFields initScope installStatePath lastUpdateCheck logFilters \
        networkConcurrency networkSettings nmHoistingLimits nodeLinker npmAlwaysAuth npmAuthIdent npmAuthToken \
        npmPublishAccess npmPublishRegistry npmRegistries npmRegistryServer npmScopes packageExtensions plugins \
        pnpEnableInlining pnpFallbackMode pnpIgnorePatterns pnpMode pnpShebang pnpUnpluggedFolder \
        preferInteractive preferTruncatedLines progressBarStyle telemetryInterval telemetryUserId \
        unsafeHttpWhitelist virtualFolder yarnPath",
    ),
    ((2, 0), 3, "bstatePath enableAbsoluteVirtuals initLicense initVersion"),
    (
        (2, 0),
        4,
        "caFilePath cacheKeyOverride ignoreCwd lockfileFilename pnpDataPath preferAggregateCacheInfo",
    ),
    (
        (3, 0),
        STILL,
        "changesetBaseRefs changesetIgnorePatterns enableMessageNames enableStrictSettings \
        httpsCertFilePath httpsKeyFilePath nmMode nmSelfReferences npmAuditExcludePackages \
        npmAuditIgnoreAdvisories npmAuditRegistry patchFolder pnpEnableEsmLoader preferReuse supportedArchitectures",
    ),
    (
        (4, 0),
        STILL,
        "cacheMigrationMode constraintsPath deferredVersionFolder enableCacheClean \
        enableConstraintsChecks enableHardenedMode enableOfflineMode enableTips httpsCaFilePath \
        injectEnvironmentFiles minizip onConflict pnpZipBackend pnpmStoreFolder preferDeferredVersions \
        taskPoolConcurrency taskPoolMode tsEnableAutoTypes winLinkType",
    ),
    ((4, 9), STILL, "npmPublishProvenance"),
    ((4, 10), STILL, "catalog catalogs npmMinimalAgeGate npmPreapprovedPackages"),
    (
        (4, 13),
        STILL,
        "approvedGitRepositories nodeExperimentalPackageMap nodePackageMapType pnpmInstallConcurrency",
    ),
];

/// Whether the release knows the key; `None` if no release that we know does.
pub(crate) fn knows(release: Release, key: &str) -> Option<bool> {
    let ((major, minor), until, _) = KEYS.iter().find(|(.., keys)| keys.split(' ').any(|own| own == key))?;
    // The candidates for 4.0.0 still had the keys of Yarn 3.
    Some(release.since(*major, *minor) && release <= Release([*until, 0, 0]))
}
