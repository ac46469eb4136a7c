//! The keys of `.yarnrc.yml`, by the releases that know them: <https://yarnpkg.com/configuration/yarnrc>.
//!
//! Yarn stops at a key that it does not know. The lists are what `yarn config` prints in 2.4.2, 3.8.7, 4.12.0 and
//! 4.18.1. A key that came between two of those is counted from the earliest release that may have it.

use crate::project::Document;
use crate::settings::Release;
use crate::syntax::Entry;

/// The newest release that the lists cover, with its patches.
const NEWEST: (u32, u32) = (4, 18);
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
pub(super) fn knows(release: Release, key: &str) -> Option<bool> {
    let ((major, minor), until, _) = KEYS.iter().find(|(.., keys)| keys.split(' ').any(|own| own == key))?;
    // The candidates for 4.0.0 still had the keys of Yarn 3.
    Some(release.since(*major, *minor) && release <= Release([*until, 0, 0]))
}

pub(super) fn is_newer_than_known(release: Release) -> bool {
    release.since(NEWEST.0, NEWEST.1 + 1)
}

/// The entries whose keys the release must know. A plugin may add any, and only Yarn 3 can be told to let them pass.
pub(super) fn strict_entries(rc: &Document, release: Release) -> &[Entry<'_>] {
    let is_lenient = release.major() == 3 && rc.flag(&["enableStrictSettings"]) == Some(false);
    if is_lenient || plugins(rc).next().is_some() { &[] } else { rc.entries(&[]) }
}

/// The paths of the plugins.
pub(super) fn plugins(rc: &Document) -> impl Iterator<Item = &str> {
    let all = rc.get(&["plugins"]).map_or(&[][..], |plugins| plugins.items());
    all.iter().filter_map(|plugin| plugin.get("path").unwrap_or(plugin).as_str())
}

/// The release that `yarnPath` starts, by the name that `yarn set version` gives its file.
pub(super) fn carried_release(rc: &Document) -> Option<Release> {
    let file = rc.text(&["yarnPath"])?.rsplit(['/', '\\']).next()?;
    Release::parse(file.strip_prefix("yarn-")?.rsplit_once('.')?.0).filter(|release| release.major() > 1)
}
