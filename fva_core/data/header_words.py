"""The words of headers. Case and accents do not matter, and a phrase is written without spaces.

Each list runs through English, German, French, Spanish, Portuguese, Italian, Dutch, Polish,
Turkish, Chinese and Japanese.
"""

_UNITS = (
    "qty quantity quantities units unit volume vol cases cs ea each pcs pieces kg tons uom total "
    "sumof in of the menge stuck stueck stk summevon der quantite quantites qte unites somme "
    "cantidad unidades uds volumen suma de des du la en del quantidade qtd qtde quantita qta pezzi "
    "aantal hoeveelheid stuks ilość sztuk miktar miktari adet adedi 数量 數量 数 數 量 值 値"
)
_SALES = (
    "sales demand sellout absatz bedarf nachfrage ventes vente demande ventas venta demanda "
    "vendas venda vendite vendita domanda verkoop verkopen afzet sprzedaż sprzedaży popyt popytu "
    "satiş satişlar talep 销量 销售 銷量 銷售 需求 販売 売上 需要"
)
_FORECAST = (
    "forecast forecasts forecasted fcst fcast fc fct prediction prognose vorhersage prevision "
    "previsions previsiones prev pronostico previsão previsões previsione previsioni voorspelling "
    "prognoza prognozy tahmin tahmini 预测 預測 予測"
)
_PLAN = "plan planning planung lag#"
_ID = (
    "id code no nr num number key nummer numero codigo cod ref de del codice kod kodu numer "
    "编码 编号 代码 編碼 編號 代碼 コード 番号"
)
TARGET = "target forecasted ziel cible objetivo alvo docelowy hedef 目标 目標 対象"
_CALENDAR = f"calendar cal fiscal fisc kalender geschafts name {TARGET} {_ID}"
_OF_A_FORECAST = f"{_UNITS} {_SALES} {_FORECAST} {_PLAN} bookings"
_OF_A_CHANGE = (
    f"{_OF_A_FORECAST} manual manuell manuelle planner user judgmental judgemental manuale "
    "handmatige ręczna manuel 手工 人工 手動"
)
_ITEM = (
    "item material article product prod prd part series unique artikel produkt produit "
    "reference articulo producto referencia matnr sachnummer dmdunit ean gtin upc produto artigo "
    "articolo prodotto materiale materiaal produktu materiału towar towaru indeks ürün malzeme "
    "物料 产品 產品 商品 料号 料號 品目 品番 製品"
)
_SYSTEM = (
    "system sys statistical statistic stat stats baseline automatic ml statistisch statistische "
    "statistischer statistik maschinell maschinelle maschineller statistique systeme estadistica "
    "estadistico sistema estatística estatístico statistica statistico systeem statystyczna "
    "systemowa bazowa istatistiksel istatistik sistem 统计 統計 系统 系統 基线 基線 システム "
    "ベースライン"
)
_FINAL = (
    "final finale finals finaler consensus adjusted approved agreed endgultig endgultige "
    "endgultiger endgueltig endgueltige endgueltiger konsens angepasst angepasste angepasster "
    "bereinigt bereinigte bereinigter freigegeben freigegebene freigegebener endprognose ajustee "
    "validee consensuelle consenso consensuada consensuado ajustada ajustado definitiva definitive "
    "definitivo consensada consensual aprovada concordata rettificata definitief definitieve "
    "aangepaste eindprognose końcowa ostateczna finalna skorygowana uzgodniona konsensus nihai "
    "düzeltilmiş onayli 最终 最終 共识 共識 调整后 調整後 合意 修正後 "
) + " ".join(
    who + what
    for who in ("planner", "manual", "manuelle", "manueller", "judgmental", "judgemental", "adj")
    for what in ("forecast", "fcst", "prognose")
)
_ACTUAL = (
    "actual actuals act hist history historical sold ist tatsachliche tatsachlicher tatsaechliche "
    "tatsaechlicher reel reels reelle reelles realise realises realisee realisees historique real "
    "reales historico vendidas vendu vendue vendus vendues realizado realizada reais vendida "
    "consuntivo effettivo effettive venduto venduta storico werkelijk werkelijke realisatie "
    "gerealiseerd verkocht wykonanie rzeczywista rzeczywiste sprzedana gerçekleşen fiili "
    "实际 實際 実績"
)
_SHIPPED = "shipped shipment shipments verkauf verkaufe"
_ADJUSTMENT = (
    "adjustment adjustments adj delta anpassung korrektur ajustement ajustements ajuste ajustes "
    "rettifica aggiustamento aanpassing correctie korekta düzeltme 调整 調整"
)
_OVERRIDE = (
    "override overrides overwrite uberschreibung ueberschreibung ubersteuerung uebersteuerung "
    "forcage sobrescritura sobrescrita sovrascrittura overschrijving nadpisanie 覆盖 上書き"
)
_PERIOD = "period periode periodo okres dönem 期间 期間"
_YEAR = "year yr fy jahr annee exercice ano anio ejercicio anno jaar rok yil 年 年份 年度"
_MONTH = "month monat mois mes yyyymm yrmo mese maand miesiąc ay 月 月份 月度"
_WEEK = "week wk cw woche kw semaine semana yyyyww settimana tydzień hafta 周 週 周次"
_QUARTER = "quarter qtr quartal trimestre kwartaal kwartał çeyrek 季度 四半期"
_DATE = "date ds time timestamp bucket datum zeitraum fecha tarih 日期 日付 年月日"
_PLACE = (
    "location loc site plant warehouse dc depot store region country market channel customer "
    "cust werk standort lager kunde kanal entrepot magasin client canal almacen centro tienda "
    "cliente loja filial armazém magazzino negozio canale klant magazijn vestiging locatie klient "
    "magazyn sklep müşteri depo mağaza bölge 客户 客戶 仓库 倉庫 工厂 门店 渠道 区域 得意先 顧客 "
    "店舗 拠点"
)

# A name that is made wholly of one kind's words is known outright. Each kind has the words of
# which a name needs one, and those that it may have besides. The first kind that fits counts.
KINDS = {
    "sku": ("sku dfu", _ID),
    "item": (_ITEM, _ID),
    "item name": ("sku item material article product artikel produkt", "name desc description"),
    "period": (_PERIOD, f"{_CALENDAR} time planning start end"),
    "year": (_YEAR, _CALENDAR),
    "month": (_MONTH, f"{_CALENDAR} year jahr annee ano start end anno jaar rok yil 年"),
    "week": (
        _WEEK,
        f"{_CALENDAR} iso year jahr start starting end ending commencing beginning date 年",
    ),
    "quarter": (_QUARTER, f"{_CALENDAR} year jahr"),
    "day": ("day tag jour dia giorno dag dzień gün 日", _CALENDAR),
    "date": (_DATE, f"{_CALENDAR} period month start end"),
    "system": (f"{_SYSTEM} base model auto basis", f"{_OF_A_FORECAST} linea"),
    "final": (_FINAL, _OF_A_FORECAST),
    "forecast": (f"{_FORECAST} demandplan absatzplan absatzplanung", _OF_A_FORECAST),
    "actual": (f"{_ACTUAL} {_SHIPPED} y {_SALES}", f"{_UNITS} wert werte bookings"),
    "adjustment": (_ADJUSTMENT, _OF_A_CHANGE),
    "override": (_OVERRIDE, _OF_A_CHANGE),
    "lag": (
        "lag horizon horizont horizonte vorlauf decalage desfase ahead defasagem orizzonte "
        "horyzont ufuk 滞后期 ラグ",
        f"{_FORECAST} month months week weeks period periods step steps in de",
    ),
    "cutoff": (
        "cutoff snapshot asof origin vintage cycle created creation stichtag ciclo corte zyklus "
        "cyclus peildatum cykl döngü 快照 サイクル 作成 "
        + " ".join(
            what + when
            for what in ("run", "issue", "submission", "version")
            for when in ("date", "month", "week", "period")
        )
        + " forecastrun fcstrun planrun forecastmade fcstmade planmade",
        f"{_FORECAST} date month week period datum fecha de on at in planning planungs sop data "
        "日期 月份 日 月 年月",
    ),
    "forecast date": (
        "date month week period datum monat fecha mes mese maand miesiąc tarihi ayi 日期 月份 月",
        f"{_FORECAST} de",
    ),
    "version": (
        "version scenario szenario escenario versão cenário versione versie wersja versiyon 版本 "
        "バージョン",
        f"{_FORECAST} {_PLAN} {_ID} name",
    ),
    "measure": (
        "keyfigure keyfigures measure measures metric dataseries variable kennzahl kennzahlen "
        "mesure indicateur ratio medida indicador misura indicatore kengetal wskaźnik miara "
        "gösterge 指标 指標 关键指标 キー数値",
        "name",
    ),
    "value": (
        f"value values amount wert werte valeur valor valore waarde wartość değer {_UNITS}",
        _UNITS,
    ),
    "dimension": (_PLACE, f"{_ID} name sales distribution"),
    "row labels": (
        "rowlabels zeilenbeschriftungen etiquettesdelignes etiquetasdefila rótulosdelinha "
        "etichettediriga rijlabels etykietywierszy satiretiketleri 行标签 列標籤 行ラベル",
        _ID,
    ),
}

# What each word suggests in any other name.
CLUES = {
    "system": f"{_SYSTEM} algorithm algorithmic algo ai machine engine computer bestfit unadjusted "
    "yhat ypred prophet arima sarima ets holt croston xgboost lightgbm lgbm automatisch "
    "automatische automatique automatico automatica estat otomatik 算法 自动 自動",
    "perhaps system": "base model auto basis generated calculated computed suggested proposed "
    "recommended original orig initial raw berechnet berechnete vorschlag calculee brute initiale "
    "modele calculado calculada sugerido sugerida inicial modelo iniziale modello wstępna baz "
    "temel 模型 基准 基础 初始 原始 基準 当初 モデル",
    "final": f"{_FINAL} fnl overridden enriched abgestimmt abgestimmte abgestimmter retenue "
    "corrigee aprobado aprobada approvata goedgekeurde zatwierdzona onaylanan uzlaşi 確定 确定",
    "perhaps final": "dp planner planners manual locked frozen published released committed commit "
    "signedoff official revised operational sop ibp collaborative collab cons working submitted "
    "validated confirmed corrected modified edited tot total judgmental judgemental human expert "
    "disponent revisee publiee revisado revisada corregido colaborativa planejador rivista "
    "planisty revize 人工 审批 发布 修正 承認 担当者",
    "forecast": f"{_FORECAST} frcast frcst fcs fcsts forcast forecasting predicted predictions "
    "rollingforecast rollingfcst "
    "pred projection projected estimate estimated expected outlook prognosen previsto prevista "
    "prevu prevue proyeccion projeção estimado stima öngörü 预估 預估 予想 見込",
    "plan": "plan planning planned planung plano piano planu plani 计划 計劃 計画",
    "demand": "demand dmd absatz bedarf nachfrage demande demanda domanda vraag popyt popytu talep "
    "需求 需要",
    "actual": f"{_ACTUAL} acts actl observed realized realised true ytrue outturn realizacja 実需",
    "sold": "shp warenausgang abgang spedizioni "
    f"{_SALES} {_SHIPPED} sale sls sellin sellthrough sellthru ship ships invoiced invoice "
    "billed billing billings delivered deliveries delivery dispatched dispatches despatched "
    "despatches fakturiert fakturierte faktura geliefert gelieferte liefer facture facturee "
    "facturees livre livree livrees livraisons expedie expediee facturada facturado facturadas "
    "entregada despachos faturada faturado entregue fatturata spedito spedita consegnato "
    "gefactureerd geleverd wysyłka sevk sevkiyat satilan 出货 出貨 发货 出库 出荷",
    "orders": "orderintake orderentry requested calloff calloffs "
    "order orders ordered booking bookings booked consumption consumed usage issues "
    "issued pos offtake depletions withdrawals auftrag auftrags auftrage verbrauch commandes "
    "commandee consommation sorties pedidos consumo salidas saídas ordini ordinato verbruik "
    "zamówienia zużycie sipariş tüketim 订单 訂單 消耗 受注",
    "adjustment": f"{_ADJUSTMENT} uplift enrichment overlay correction",
    "override": _OVERRIDE,
    "before": "before pre excl excluding without vor ohne avant hors antes sin sem prima przed "
    "调整前 調整前 修正前",
    "after": "after post incl including with nach inkl apres despues após dopo",
    "another's": "marketing mktg mkt finance financial customer cust supplier vendor retailer "
    "account kam rep team naive benchmark promo promotion promotional event vertrieb kunden client "
    "cliente comercial commercial commerciale 客户 客戶 市场 営業",
    "not demand": "budget bud aop target goal quota production purchase purchases supply capacity "
    "receipts stock inventory onhand soh safety open backorder backorders backlog lost returns "
    "returned cancelled leadtime pack weight moq age shelf discount margin profit tax "
    "bestand lagerbestand produktion retouren ziel objectif presupuesto inventario existencias "
    "orçamento meta estoque giacenza scorta voorraad begroting zapas zapasy budżet stok bütçe "
    "hedef 库存 庫存 预算 預算 目标 退货 生产 采购 在庫 予算 目標 返品 生産 発注",
    "price": "price prices cost costs cogs asp preis kosten prix cout precio costo preço custo "
    "prezzo prijs cena koszt fiyat fiyati 价格 價格 单价 單價 成本 価格 単価 原価",
    "money": "$ € £ ¥ value val amount amt revenue rev turnover dollars usd eur gbp chf brl pln "
    "cny rmb jpy nsv gsv umsatz wert betrag ca valeur montant importe valor ingresos receita "
    "faturamento valore importo fatturato ricavi omzet waarde bedrag wartość przychód tutar tutari "
    "ciro 金额 金額 销售额 銷售額 收入 売上高 円",
    "share": "% pct percent percentage factor prozent faktor",
    "statistic": "ratio rate index share growth score rank avg average mean median cum cumulative "
    "rolling ytd mtd count 平均 累计 累計",
    "error": "error errors err accuracy acc bias mape wmape wape smape mae mad mse "
    "rmse mase ape abs fva variance var deviation diff difference gap vs "
    "versus std sd cv upper lower lo hi low high min max bound interval "
    "fehler abweichung genauigkeit erreur ecart fiabilite precision "
    "desviacion erro acurácia acuracidade desvio errore accuratezza "
    "scostamento fout afwijking nauwkeurigheid błąd odchylenie dokładność "
    "hata hatasi sapma doğruluk 误差 誤差 偏差 准确 準確 差异 差異 率 精度",
    "another time": "ly py lly yoy yago lastyear lastyr prior previous prevyear lastmonth lastweek "
    "vorjahr vorjahres vj vormonat n# precedente anterior vorig vorige poprzedni geçen önceki 去年 "
    "上年 同期 上月 前年 昨年 前月",
    "label": "id code cd no nr nbr num number key flag type method name desc description org "
    "status reason comment comments note owner nummer methode numero codigo cod codice kod kodu "
    "numer 编码 编号 代码 編碼 編號 方法 名称 名 コード 番号",
    "group": "group grp family category cat class type line hierarchy segment brand level manager "
    "status owner count gruppe famille groupe categorie familia grupo categoria famiglia gruppo "
    "groep grupa grubu kategori 类 類 组 系列 グループ カテゴリ",
    "item": f"sku skus dfu {_ITEM} items itm mat matl art stockcode stockno stockkeeping "
    "finishedgood fg catalog catalogue asin style variant barcode plu stokkodu 货号 貨號 品名 型号 "
    "型番 アイテム",
    "period": f"{_PERIOD} {_MONTH} {_WEEK} {_QUARTER} {_DATE} day dt mth mnth tstamp data "
    "competência tarihi ayi dönemi haftasi 时间 時間 年月 日",
    "year": _YEAR,
    "month": f"{_MONTH} mth mnth ayi 年月",
    "week": f"{_WEEK} haftasi",
    "quarter": _QUARTER,
    "units": _UNITS,
    "document": "invoice order delivery billing booking document doc auftrag faktura facture",
    "lag": "lag lags horizon offset lead ahead monthsout weeksout periodsout",
    "made": "snapshot cutoff asof cycle vintage run made created creation generated generation "
    "submitted submission published release version round archive erstellt erstellung ciclo "
    "criação creazione utworzenia 创建 生成 作成",
    "other date": "launch intro introduction birth first last expiry expiration valid eol "
    "discontinued discontinue updated update modified changed export exported extract load refresh "
    "due lançamento lanzamiento lancement lancio einführung 上市 更新 発売",
    # These say nothing, but a compound is taken apart only if all of it is known.
    "": f"{_PLACE} numberof noof net gross global local start end fiscal cal calendar "
    "monthly weekly daily factory statement 計上",
}
